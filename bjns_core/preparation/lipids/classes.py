"""The common lipid classes: each one's shorthand, its name in words, and what else laboratories call it."""

_CLASSES = {
    "FA": ("Fatty acids", "ffa, fatty acid, dica"),
    "CAR": ("Acylcarnitines", "carnitine, acylcarnitine, acar, acca, ac"),
    "NAE": ("N-acylethanolamines", "ethanolamide"),
    "MG": ("Monoacylglycerols", "mag, monoacylglycerol, monoglyceride"),
    "DG": ("Diacylglycerols", "dag, diacylglycerol, diglyceride"),
    "TG": ("Triacylglycerols", "tag, triacylglycerol, triglyceride"),
    "MGDG": ("Monogalactosyldiacylglycerols", ""),
    "DGDG": ("Digalactosyldiacylglycerols", ""),
    "CE": ("Cholesteryl esters", "che, cholesteryl ester, cholesterol ester"),
    "PA": ("Phosphatidic acids", "phosphatidic acid"),
    "PC": ("Phosphatidylcholines", "phosphatidylcholine, pc aa"),
    "PE": ("Phosphatidylethanolamines", "phosphatidylethanolamine, phosphoethanolamine"),
    "PG": ("Phosphatidylglycerols", "phosphatidylglycerol"),
    "PI": ("Phosphatidylinositols", "phosphatidylinositol"),
    "PS": ("Phosphatidylserines", "phosphatidylserine"),
    "LPA": ("Lysophosphatidic acids", "lysopa, lysophosphatidic acid"),
    "LPC": ("Lysophosphatidylcholines", "lysopc, lysophosphatidylcholine, lysopc a"),
    "LPE": ("Lysophosphatidylethanolamines", "lysope, lysophosphatidylethanolamine"),
    "LPG": ("Lysophosphatidylglycerols", "lysopg, lysophosphatidylglycerol"),
    "LPI": ("Lysophosphatidylinositols", "lysopi, lysophosphatidylinositol"),
    "LPS": ("Lysophosphatidylserines", "lysops, lysophosphatidylserine"),
    "CL": ("Cardiolipins", "cardiolipin"),
    "BMP": ("Bis(monoacylglycero)phosphates", ""),
    "SPB": ("Sphingoid bases", "so, sph"),
    "Cer": ("Ceramides", "ceramide, dcer, dihydroceramide, cer-ns, cer-nds, cer-as, cer-ads, cer-np, cer-ap"),
    "HexCer": ("Hexosylceramides", "hex1cer, cerg1, hcer, glccer, galcer, glucosylceramide, glycosyl ceramide"),
    "Hex2Cer": ("Dihexosylceramides", "cerg2, lcer, laccer, lactosylceramide"),
    "Hex3Cer": ("Trihexosylceramides", "cerg3"),
    "SHexCer": ("Sulfatides", "sulfatide"),
    "EPC": ("Ceramide phosphoethanolamines", "ceramide phosphoethanolamine"),
    "SM": ("Sphingomyelins", "sphingomyelin, sm (oh)"),
}

SHORTHAND_OF = {
    synonym: shorthand
    for shorthand, (_, synonyms) in _CLASSES.items()
    for synonym in filter(None, [shorthand.casefold(), *synonyms.split(", ")])
}
"""By a class's lower-case name or abbreviation."""

SPHINGOLIPIDS = {"SPB", "Cer", "HexCer", "Hex2Cer", "Hex3Cer", "SHexCer", "EPC", "SM"}


def class_title(head: str, *, ether: bool) -> str:
    """A class in words. A rare one keeps its shorthand."""
    if "NeuAc" in head or "NeuGc" in head:  # pygoslin spells out the sugars of GM3 and its like
        return "Gangliosides"
    shorthand = SHORTHAND_OF.get(head.casefold())
    if shorthand is None:
        return f"{head}-O" if ether else head
    title = _CLASSES[shorthand][0]
    return f"Ether {title.lower()}" if ether else title
