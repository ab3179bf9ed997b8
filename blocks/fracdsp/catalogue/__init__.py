"""One description of each design method and each field, for the command and the editor."""
