"""Joins the stages into a `Plan`; explains, evaluates and compares."""
