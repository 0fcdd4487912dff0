"""From a problem to a verified plan with a proven bound."""
