"""The Baltic assessment without its tag recaptures."""

from scenarios import wgbast

example = "wgbast"


def model(inputs):
    return wgbast(inputs).remove("tags", with_data=True)
