"""Values a plan of groups and tiers by entry age normal, in nominal dollars."""

from olg.pension.tiered.member import MemberPath, member_paths
from olg.pension.tiered.valuation import PlanValuation, value_plan

__all__ = ["MemberPath", "PlanValuation", "member_paths", "value_plan"]
