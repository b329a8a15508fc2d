from tests.faults.conftest import stack as stack
