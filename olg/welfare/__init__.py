"""Consumption equivalents, and what explains them.

1. What a person gets is her `Career`. valuation/tiered/member_career.py builds a member's, and
  valuation/cohort_rows.py a taxpayer's.
2. How it is valued is in lifetimes.py, which gives people the savings that current law has led to,
  and measures their welfare under another career.
3. The parts of a gain are in terms.py for the bill's terms, and in fund_effects.py for taxes.
  refinement.py decides who is solved for each. All start from a first guess for everyone. If you
  add a flow to a career, add its present value to valuation/present_values.py, so that the guess
  sees it.
"""
