from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start the slow files first, so that both workers finish together.

    Of the files that share a fork, only one starts early. So the other worker never waits for it.
    """
    slow = ["test_publishing", "test_forks", "test_site", "test_one_path", "test_in_a_kernel"]
    slow += ["test_notebooks_in_use"]
    slow += ["redundancy", "redundancy_beyond", "workforce", "test_install", "test_new_chapter"]
    places = {name: place for place, name in enumerate(slow)}
    items.sort(key=lambda item: places.get(item.path.stem, len(slow)))


def pytest_addoption(parser):
    parser.addoption("--site", help="test this built book, and fail if there is no browser")
    parser.addoption("--forks", type=int, default=1, help="random parameter sets for each chapter")
