"""Values a plan of groups and tiers, in nominal dollars."""
