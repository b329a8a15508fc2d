"""What a final notice changes. Each module applies one kind of change, and undoes it beside that."""
