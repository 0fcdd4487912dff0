"""The calculations behind the further questions: why, what if, how sure, and the curve."""
