import pytest
from stable_population import Land, people_and_deaths


@pytest.fixture(scope="session")
def stable():
    return people_and_deaths


@pytest.fixture(scope="session")
def land():
    return Land()
