"""The command line. Each command is a module here with a `command`, loaded only when it is needed."""
