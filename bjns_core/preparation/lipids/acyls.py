"""The chains that words such as "palmitoyl" and "docosahexaenoic acid" stand for."""

_TRIVIAL = {
    "acet": "2:0", "propion": "3:0", "butyr": "4:0", "isobutyr": "4:0", "valer": "5:0", "isovaler": "5:0",
    "tigl": "5:1", "capro": "6:0", "capryl": "8:0", "pelargon": "9:0", "capr": "10:0", "laur": "12:0",
    "myrist": "14:0", "myristole": "14:1", "palmit": "16:0", "palmitole": "16:1", "margar": "17:0", "stear": "18:0",
    "ole": "18:1", "elaid": "18:1", "vaccen": "18:1", "linole": "18:2", "linolen": "18:3", "stearidon": "18:4",
    "arachid": "20:0", "arachidon": "20:4", "behen": "22:0", "eruc": "22:1", "adren": "22:4", "lignocer": "24:0",
    "nervon": "24:1",
}  # fmt: skip
_LENGTHS = {
    "hex": 6, "hept": 7, "oct": 8, "non": 9, "dec": 10, "undec": 11, "dodec": 12, "tridec": 13, "tetradec": 14,
    "pentadec": 15, "hexadec": 16, "heptadec": 17, "octadec": 18, "nonadec": 19, "eicos": 20, "icos": 20,
    "heneicos": 21, "docos": 22, "tricos": 23, "tetracos": 24, "pentacos": 25, "hexacos": 26,
}  # fmt: skip
_DOUBLE_BONDS = ("ano", "eno", "adieno", "atrieno", "atetraeno", "apentaeno", "ahexaeno")
_STEMS = _TRIVIAL | {
    f"{length}{ending}": f"{carbons}:{double_bonds}"
    for length, carbons in _LENGTHS.items()
    for double_bonds, ending in enumerate(_DOUBLE_BONDS)
}
_SHORTEST_ACID = 6  # carbons; acetate and butyrate are seldom thought of as lipids

ACYLS = {f"{stem.removesuffix('o')}oyl": chain for stem, chain in _STEMS.items()} | {"caproyl": "6:0"}
"""By the name of a chain in an ester or an amide: "oleoyl"."""

_DICARBOXYLIC = {"malonyl": "3:0", "succinyl": "4:0", "glutaryl": "5:0", "adipoyl": "6:0", "pimelyl": "7:0"}
CARNITINE_ACYLS = {f"{stem}yl": chain for stem, chain in _TRIVIAL.items() if stem != "capr"} | _DICARBOXYLIC | ACYLS
"""With "acetyl" and "oleyl", which elsewhere may name an ether."""

ACIDS = {
    f"{stem}{ending}": chain
    for stem, chain in _STEMS.items()
    for ending in ("ic acid", "ate")
    if int(chain.partition(":")[0]) >= _SHORTEST_ACID
}
"""By the name of a free acid: "oleic acid" or "oleate"."""
