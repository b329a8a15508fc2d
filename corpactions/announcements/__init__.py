"""What outside sources say of corporate actions. It changes nothing until a person accepts it."""
