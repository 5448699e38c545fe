import pytest

from maintpol_sym.batch import row_results


@pytest.fixture
def solved_alone(monkeypatch):
    """The values of each row that left the fast path."""
    seen, outcome = [], row_results.Task._outcome
    monkeypatch.setattr(
        row_results.Task, "_outcome", lambda task, row: seen.append(row) or outcome(task, row)
    )
    return seen
