"""How the domain says no. Each message is written for the person who asked."""


class Refused(Exception):
    """The step is not possible now. Nothing was changed."""


class NotPermitted(Refused):
    """This person may not take the step."""


class Conflict(Refused):
    """Somebody else changed the object since this person looked at it."""
