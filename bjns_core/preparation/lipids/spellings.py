"""Rewriting the names that laboratories give to lipids in the standard shorthand, as in "PC 16:0_18:1".

Each rule must match a whole name. Only what decides the class, the carbons and the double bonds is kept.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from bjns_core.limits import MAX_FEATURES_READ
from bjns_core.preparation.feature_names import REPEAT_NUMBER, without_tags
from bjns_core.preparation.lipids.acyls import ACIDS, ACYLS, CARNITINE_ACYLS
from bjns_core.preparation.lipids.classes import SHORTHAND_OF, SPHINGOLIPIDS

_LONGEST = 150  # characters
_LONGEST_N_ACYL = 26  # carbons; a sphingolipid with more is given with its base counted in
_HINT = re.compile(r"(?i)\d:\d|c\d|yl|ate|acid|mono")  # every rule needs one; peak ids by the thousand have none
_COUNTS = re.compile(r"\d:\d")
# Where the double bonds and hydroxyls lie: (9Z), n6, ;O2, (2OH), +O, -OH.
_DETAIL = re.compile(r"\(\d+[ez](?:,\d+[ez])*\)|n-?\d+(?: or n?\d+)?|;\d?o\d?h?|\(\d?oh\)|\+\d?o|(?:-(?:oh|dc|m|ch3))+")
_CHAIN = re.compile(r"(?P<before>[op]-|[mdt])?c?(?P<carbons>\d{1,2}):(?P<bonds>\d{1,2})(?P<after>[ep])?")
_CHAINS = r"(?:[op]-|[mdt])?c?\d{1,2}:\d.*?"
_CARNITINE_CODE = r"c(?P<carbons>[1-9]\d?)(?::(?P<bonds>\d))?(?:-(?:oh|dc|m|ch3))*"
_BETWEEN_IDENTITIES = re.compile(r"\||(?<=\)) or |(?<=ine|ate|cid) */")
# pygoslin would take these for one lipid where some laboratories mean another: a bare chain; "DHCer" for a
# dihydroceramide; and "LA", "SA" or "PA" before one chain for linoleic, stearic or palmitic acid.
_AMBIGUOUS = re.compile(r"c?\d+:\d\S*(?<!carnitine)$|dhcer|(?:la|sa|pa)[ (]+c?(?:1\d|2[0-2]):\d+[^/_]*$")
# pygoslin's time grows with the cube of a name's length, so of the other names it gets only those that it might read.
_LIKE_SHORTHAND = re.compile(r"[A-Za-z][\w()'-]{1,20}[ (](?:[OP]-|[mdt])?[1-9]\d?:1?\d(?!\d).{0,50}")
_ISOMER = re.compile(r"(?:[ _-][a-d]|[ _-]?isomer ?\w?|[ _-]sn[12]| ?[(\[](?:\d|[a-d]|sn[12])[)\]])$")
_POSITION = r"(?:(?:\d+[ez]?|cis|trans|cis/trans|alpha|gamma|[lno])[ ,-])*"

_GLYCEROL_HEADS = {  # the class with one chain, and with two
    r"gpc|glycero-?(?:3-)?phospho(?:ryl)?choline": ("LPC", "PC"),
    r"gpe|glycero-?(?:3-)?phosphoethanolamine": ("LPE", "PE"),
    r"gpi|glycero-?(?:3-)?phosphoinositol": ("LPI", "PI"),
    r"gps|glycero-?(?:3-)?phosphoserine": ("LPS", "PS"),
    r"gpg|glycero-?(?:3-)?phosphoglycerol": ("LPG", "PG"),
    r"gpa|glycero-?(?:3-)?phosphate": ("LPA", "PA"),
    r"digalactosylglycerol": ("DGMG", "DGDG"),
    r"galactosylglycerol": ("MGMG", "MGDG"),
    r"glycerol": ("MG", "DG"),
}
_SPHINGOID = r"(?:n-)?[\w-]+oyl-(?:\w*sphing(?:osine|anine|adienine))"
_HEADS_IN_WORDS = {
    rf"glycosyl-{_SPHINGOID}": "HexCer",
    rf"lactosyl-{_SPHINGOID}": "Hex2Cer",
    rf"n-{_SPHINGOID}": "Cer",
    r"(?:[\w-]+oyl )?(?:dihydro)?sphingomyelin": "SM",
    r"\w+oyl ethanolamide": "NAE",
    r"[\w/-]+ate|[\w-]+ acid": "FA",
}


@lru_cache(maxsize=MAX_FEATURES_READ)  # the Data page asks again at every click
def shorthands(name: str, carnitine_codes: bool = False) -> tuple[str | None, ...]:
    """What to give pygoslin, for each identity that a name offers. None stands for one that states no chain."""
    if len(name) > _LONGEST or not _HINT.search(name):
        return ()
    name = re.sub(r"(?i)^(?:w/o ms2|no ms2|low score): ?", "", name)  # MS-DIAL's remark on the match
    name = without_tags(REPEAT_NUMBER.sub("", name))
    if carnitine_codes and all(codes := [re.fullmatch(_CARNITINE_CODE, code) for code in _isobars(name)]):
        return tuple(_carnitine(code) for code in codes if code)
    return tuple(_shorthand(identity.strip()) for identity in _BETWEEN_IDENTITIES.split(name))


def _isobars(name: str) -> list[str]:
    """The two codes of "C3-DC (C4-OH)"."""
    return name.casefold().removesuffix(")").split(" (")


def _shorthand(name: str) -> str | None:
    folded = _ISOMER.sub("", _unmangled(name.casefold()))
    if not _COUNTS.search(folded):
        return _coded_carnitine(folded) or _from_acyl_words(folded)
    if _AMBIGUOUS.match(folded):
        return None
    for rule in (_class_then_chains, _chains_then_class, _coded_carnitine, _words_then_chains):
        if shorthand := rule(folded):
            return shorthand
    return name if _LIKE_SHORTHAND.fullmatch(name) else None


def has_biocrates_carnitines(names: Iterable[str]) -> bool:
    """Biocrates calls acylcarnitines "C3" and "C16:1". In other tables those may be proteins or fatty acids."""
    return {"C0", "C2", "C3"} <= set(names)


def _unmangled(name: str) -> str:
    """R and SAS turn "PC aa C36:2" into "PC.aa.C36.2", and "1-monoolein" into "x1_monoolein"."""
    if re.search("[ :]", name):
        return name
    name = re.sub(r"(?<![a-z])(c\d{1,2})[._](\d{1,2})(?!\d)", r"\1:\2", name)
    return re.sub(r"^x(?=\d)", "", re.sub("[._]+", " ", name).strip())


def _class_then_chains(name: str) -> str | None:
    """Biocrates' "PC ae C34:1", LipidSearch's "PE(18:0p_20:4)", Lipidyzer's "TAG52:2-FA18:1", and their like."""
    name = re.sub(r"[-/_(]fa ?\d+:\d+(?:\)(?=\)))?", "", name)  # one of the chains, after the total
    found = re.fullmatch(rf"(?P<head>.+?)(?P<ether>-o| ae)? ?(?P<open>\()?(?P<chains>{_CHAINS})(?(open)\)|\)?)", name)
    if not found or found["head"] not in SHORTHAND_OF:
        return None
    base = "18:0" if found["head"] in ("dcer", "dihydroceramide") else "18:1"
    return _joined(SHORTHAND_OF[found["head"]], found["chains"], ether=bool(found["ether"]), base=base)


def _chains_then_class(name: str) -> str | None:
    """The Broad Institute's "C36:2 PC" and "C24:1 Ceramide (d18:1)". Its plasmalogens count the vinyl ether's bond."""
    pattern = r"c(?P<chain>\d+(?::\d+e?)?) (?P<head>[a-z]+)(?P<ether> plasmalogen)?(?: \(d(?P<base>\d+:\d)\))?"
    found = re.fullmatch(pattern, name)
    if not found or found["head"] not in SHORTHAND_OF:
        return None
    chain = found["chain"] if ":" in found["chain"] else f"{found['chain']}:0"
    return _joined(SHORTHAND_OF[found["head"]], chain, ether=bool(found["ether"]), base=found["base"] or "18:1")


def _coded_carnitine(name: str) -> str | None:
    """As in "C18:1-OH carnitine", "Acylcarnitine C16" and "oleoylcarnitine (C18:1)"."""
    before, after = rf"{_CARNITINE_CODE}[ -](?:acyl)?carnitine", rf"\S+ ?carnitine \(?{_CARNITINE_CODE}\)?"
    code = re.fullmatch(before, name) or re.fullmatch(after, name)
    return _carnitine(code) if code else None


def _carnitine(code: re.Match[str]) -> str:
    methyls = len(re.findall(r"-(?:m|ch3)\b", code[0]))
    return f"CAR {int(code['carbons']) + methyls}:{code['bonds'] or 0}"


def _words_then_chains(name: str) -> str | None:
    """Metabolon's "1-palmitoyl-2-oleoyl-GPC (16:0/18:1)" and "docosahexaenoate (DHA; 22:6n3)"."""
    found = re.fullmatch(rf"(?P<words>.+?) \((?:[\w ]+; )?(?P<chains>{_CHAINS})\)(?: \[\d\])?", name)
    if not found:
        return None
    for pattern, by_count in _GLYCEROL_HEADS.items():
        if re.fullmatch(rf".+yl\)?[ -]?(?:{pattern})", found["words"]):
            two_chains = "/" in found["chains"]
            return _joined(by_count[two_chains], found["chains"])
    head = next((head for pattern, head in _HEADS_IN_WORDS.items() if re.fullmatch(pattern, found["words"])), None)
    return _joined(head, found["chains"]) if head else None


def _from_acyl_words(name: str) -> str | None:
    """Names with no counts: "oleic acid", "palmitoylcarnitine", "1,2-dioleoyl-sn-glycero-3-phosphocholine"."""
    name = re.sub(r"(?<=glycerol) \(\d-mono\w+\)$", "", name)  # a synonym
    plain = re.sub(rf"^{_POSITION}(?:hydroxy)?", "", name)
    if plain in ACIDS:
        return f"FA {ACIDS[plain]}"
    found = re.fullmatch(r"(?P<acyl>[a-z]+yl)[ -]?(?:l-)?(?P<head>carnitine|ethanolami[dn]e|sphingomyelin)", plain)
    if found:
        head = SHORTHAND_OF.get(found["head"], "NAE")
        chain = (CARNITINE_ACYLS if head == "CAR" else ACYLS).get(found["acyl"])
        return _joined(head, chain) if chain else None
    if found := re.fullmatch(r"mono(?P<stem>[a-z]+)in", plain):
        chain = ACYLS.get(f"{found['stem']}oyl")
        return f"MG {chain}" if chain else None
    return _glycerolipid_in_words(name)


def _glycerolipid_in_words(name: str) -> str | None:
    for pattern, by_count in _GLYCEROL_HEADS.items():
        if found := re.fullmatch(rf"(?P<acyls>.+?)[ -]?(?:sn-|rac-)?(?:{pattern})", name):
            acyls = [word for word in re.split(r"[\d, -]+", found["acyls"]) if word not in ("", "hydroxy")]
            if len(acyls) == 1 and acyls[0].startswith("di"):
                acyls = [acyls[0].removeprefix("di")] * 2
            if len(acyls) in (1, 2) and all(acyl in ACYLS for acyl in acyls):
                return _joined(by_count[len(acyls) - 1], "/".join(ACYLS[acyl] for acyl in acyls))
    return None


def _joined(head: str, chains: str, *, ether: bool = False, base: str = "18:1") -> str | None:
    """The shorthand of a class with these chains; None if they are no list of chains.

    `base` is the sphingoid base of a sphingolipid that is named by its other chain alone.
    """
    first_isomer = _DETAIL.sub("", chains).split(",")[0]  # Metabolon lists several, all with the same totals
    found = [_CHAIN.fullmatch(chain) for chain in re.split("[/_-](?<![op]-)", first_isomer)]
    if not all(found):
        return None
    parsed = [chain for chain in found if chain and chain["carbons"] != "0"]
    counts = [f"{chain['carbons']}:{chain['bonds']}" for chain in parsed]
    if not counts:
        return None
    if head in SPHINGOLIPIDS:
        states_base = parsed[0]["before"] or ";" in chains or len(counts) > 1 or head == "SPB"
        if not states_base and int(parsed[0]["carbons"]) <= _LONGEST_N_ACYL:
            counts.insert(0, base)
        return f"{head} {'/'.join([f'{counts[0]};O2', *counts[1:]])}"
    if len(counts) < len(found) and f"l{head.casefold()}" in SHORTHAND_OF:
        head = f"L{head}"  # as in PC(18:1/0:0)
    for position, chain in enumerate(parsed):
        if chain["before"] == "p-" or chain["after"] == "p":
            counts[position] = f"P-{counts[position]}"
        elif chain["before"] == "o-" or chain["after"] == "e" or (ether and position == 0):
            counts[position] = f"O-{counts[position]}"
    return f"{head} {'_'.join(counts)}"
