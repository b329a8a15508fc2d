from importlib import import_module

import pytest

from corpactions.moved import MOVED


@pytest.mark.parametrize(("old", "new"), [*MOVED.items(), ("corpactions.desk.portal.firm", "corpactions.portal.firm")])
def test_a_module_that_moved_is_the_same_module_under_its_former_name(old, new):
    assert import_module(old) is import_module(new)
