"""The two operators, and how their linear programs are solved."""
