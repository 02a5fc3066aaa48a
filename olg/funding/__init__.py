"""Contribution rules, one module each, behind one interface."""

from olg.funding.build import build_rule
from olg.funding.interface import Payment, Rule, Terms, Valuation

__all__ = ["Payment", "Rule", "Terms", "Valuation", "build_rule"]
