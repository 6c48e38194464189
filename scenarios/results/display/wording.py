"""An identifier in words, as it would stand in the middle of a sentence."""

import re

_AGE = r"(\d+sw|msw)"
#: Whole names of the ready-made models that read badly word by word. The first match counts.
_PHRASES = {
    "pfa": "pre-fishery abundance",
    "pfa_(maturing|non_maturing)": r"\1 pre-fishery abundance",
    "leaving": "smolts leaving the rivers",
    "m74": "M74 mortality",
    "temperature": "sea temperature",
    "ladder": "share passing the ladder",
    "returns_repeat": "returns of repeat spawners",
    "spawners_repeat": "repeat spawners",
    "grilse_returns": "1SW returns (wild and stocked)",
    f"(returns|spawners|eggs|stocking|spawning)_{_AGE}": r"\2 \1",
    f"at_sea_{_AGE}": r"\1 fish at sea",
    f"proportion_maturing_{_AGE}": r"proportion maturing at \1",
    f"delay_{_AGE}_proportion": r"share of \1 fish that delay spawning",
    f"spawning_{_AGE}_(proportion_female|eggs_per_fish)": r"\1 \2",
    f"river_harvest_{_AGE}": r"river harvest rate of wild \1 fish",
    "river_harvest_reared": "river harvest rate of reared fish",
    "(post_smolt_survival|adult_mortality)_(wild|reared)": r"\1 of \2 fish",
    "reared_effect": "extra mortality of reared post-smolts",
    "maturation_year": "year effect on maturation",
    "trolling_released": "share of trolled wild fish released",
    "egg_to_smolt_cohort": "smolts of each cohort",
    "egg_to_smolt_start": "smolts of the first cohorts",
    "(west_greenland|pfa_non_maturing_swim_9)_start": "2SW fish at sea in the first year",
    "egg_to_smolt_(slope|capacity)": r"stock-recruitment \1",
    "(river|coastal|offshore|trolling)_reports": r"reported \1 catch",
    "(returns|spawners|smolts)_(counts|index|ages)": r"\2 of \1",
    r"(.+)_observed_declared": r"declared share of the \1",
    r"(.+)_catch_origins": r"origins of the \1 catch",
    r"(.+)_harvest": r"\1 harvest rate",
    r"(.+)_start": r"starting number after \1",
    # The two factors of a product, in the Baltic model's formulas.
    "releases_number_a": "reported releases",
    f"river_{_AGE}_harvest_b": r"river \1 harvest multiplier",
    "monthly_coastal_mortality_b_by_group_seals": "seal multiplier of coastal mortality",
    "temperature_ahead_(mean|sd)": r"\1 of the future sea temperature",
}
#: Runs of words, wherever they stand.
_WORDS = {
    "west_greenland": "West Greenland",
    "newfoundland_labrador": "Newfoundland and Labrador",
    "labrador_origin": "(Labrador origin)",
    "other_origin": "(other origins)",
    "newfoundland": "Newfoundland",
    "labrador": "Labrador",
    "faroes": "Faroes",
    "spm": "Saint-Pierre and Miquelon",
    "dal": "Dal",
    "lule": "Lule",
    "post_smolt": "post-smolt",
    "egg_to_smolt": "egg-to-smolt",
    "non_maturing": "non-maturing",
    "0sw": "post-smolt",
    "msw": "MSW",
    "pfa": "PFA",
    "m74": "M74",
    "cv": "CV",
}
_WORD = re.compile(rf"(?<![^_ ])({'|'.join(_WORDS)}|\d+sw)(?![^_ ])")
_PATTERNS = [(re.compile(pattern), phrase) for pattern, phrase in _PHRASES.items()]


def is_identifier(name: str) -> bool:
    """Anything else is a user's own wording, which is shown as it was written."""
    return re.fullmatch(r"[^\W_][\w.]*", name) is not None and ("_" in name or name.islower())


def word_by_word(name: str) -> str:
    return _spelt(name) if is_identifier(name) else name


def in_words(name: str) -> str:
    if not is_identifier(name):
        return name
    if name.endswith("_observed"):
        return f"observed {in_words(name.removesuffix('_observed'))}"
    for pattern, phrase in _PATTERNS:
        if match := pattern.fullmatch(name):
            return _spelt(match.expand(phrase))
    return _spelt(name)


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def _spelt(text: str) -> str:
    text = re.sub(r"^(delayed|further)_(?=\d+sw)", r"\1_homewater_", text)
    return _WORD.sub(lambda word: _WORDS.get(word[0], word[0].upper()), text).replace("_", " ")
