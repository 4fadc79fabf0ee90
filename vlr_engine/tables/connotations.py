"""What names suggest: traits that nobody can be told to change, and which outcome is the bad one.

These are first guesses, in English and a few neighbours. A `Dictionary` overrules them.
"""

import re
from collections.abc import Collection, Sequence

_WORD = re.compile(r"[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*")
_TRAITS = {
    "sex": r"sex[eo]?|gender|geschlecht|kjønn|kön|(fe)?male|wom[ae]n|sexual|pregnan\w+",
    "age": r"aged?|âge|age(group|band|cat|yrs|years)|alder|edad|dob|yob|born|birth\w*|senior",
    "ethnicity": r"race|racial|ethn\w+|hispanic|latin[oax]|caste|indigenous|ancestry",
    "origin": r"nationality|citizen(ship)?|native|foreign(er)?|(im)?migra(nt|tion)",
    "religion": r"religio\w+|faith",
    "family status": r"marital|married|widow(ed)?|divorced|spouse|relationship",
    "a disability": r"disab\w+|handicap\w*",
}
_TRAIT_VALUES = {
    "sex": ({"male", "female"}, {"man", "woman"}, {"men", "women"}, {"m", "f"}),
    "ethnicity": ({"white", "black", "asian"}, {"caucasian"}, {"hispanic"}),
    "family status": ({"divorced"}, {"widowed"}, {"husband", "wife"}),
}
_UNWANTED = re.compile(
    r"bad|default\w*|delinquen\w+|late|arrears|charged|bankrupt\w*|fraud\w*|churn\w*|attrition|"
    r"cancel\w*|reject\w*|denied|declined|fail\w*|died|dead|death|deceased|mortality|malignant|"
    r"disease\w*|sick|ill|stroke|diabetes|cancer|readmi\w+|relapse\w*|spam|defect\w*|dropout"
)
_WANTED = re.compile(
    r"good|repaid|paid|approved|accepted|granted|admitted|hired|passed|success\w*|surviv\w+|"
    r"alive|benign|healthy|recovered|cured|retained|stayed|renewed|subscribed|won"
)
_NEGATION = {"no", "not", "non", "never", "without"}


def trait_in(names: Sequence[str], values: Collection[str] = ()) -> str | None:
    """The personal trait that a column's name, label or values suggest, such as "age"."""
    words = [word for name in names for word in _words(name)]
    for trait, pattern in _TRAITS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return trait
    present = {value.casefold() for value in values}
    present |= {word for value in present for word in _words(value)[:1] if len(word) > 3}
    for trait, telltales in _TRAIT_VALUES.items():
        # "m" and "f" among many letters are only letters.
        if any(own <= present and (len(present) <= 3 or "m" not in own) for own in telltales):
            return trait
    return None


def valence(text: str) -> int:
    """−1 if it names something unwanted, 1 if something wanted, and 0 if it does not say."""
    words = _words(text)
    bad, good = (any(map(pattern.fullmatch, words)) for pattern in (_UNWANTED, _WANTED))
    return (good - bad) * (1 if _NEGATION.isdisjoint(words) else -1)


def _words(name: str) -> list[str]:
    """Of "applicantAge", "AGE_1" and the like, in lower case."""
    return [word.casefold() for word in _WORD.findall(name)]
