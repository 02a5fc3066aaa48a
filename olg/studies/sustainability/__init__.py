"""Whether contribution rates can last, plan by plan."""
