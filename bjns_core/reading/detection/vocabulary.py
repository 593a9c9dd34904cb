"""What the titles of columns and the look of names suggest. Evidence only: the reader reports what it concluded."""

import re
from collections.abc import Sequence
from functools import lru_cache


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


# Titles, matched whole against `title_key`. The id and name lists are in order of preference.
SAMPLE_IDS = (
    _any_of("(local|parent)?samples?(id|ids|name|names|identifier|identification|code|no|number)?"),
    _any_of("(raw|data)?file(name)?s? injection(id|name)? run(id|name) clientidentifier samplebarcode specimen(id)?"),
    _any_of("ids? names? (patient|subject|participant|animal|mouse|individual)(id|name|code)?"),
)
FEATURE_NAMES = (
    _any_of("(metabolite|compound|chemical|biochemical|feature|analyte|lipid|molecule)s?names? biochemical"),
    _any_of("metabolites? compounds? analytes? lipids? molecules? metaboliteidentification lipid(ion|molec|species)"),
    _any_of("label names? features? variables? refmetname"),
)
# The two keys of a long table. Tidying tools call the features 'variable', 'name' or 'key'.
LONG_SAMPLES = (
    _any_of(f"{SAMPLE_IDS[0].pattern} replicatename"),
    _any_of(f"{SAMPLE_IDS[1].pattern} r?(raw)?(data)?file(name)?s? run analysis(id|name) replicate bioreplicate"),
    _any_of("ids? eid (patient|subject|participant|animal|mouse|individual|donor|cellline)(id|name|code)?"),
)
LONG_FEATURES = (
    _any_of(
        f"""{FEATURE_NAMES[0].pattern} {FEATURE_NAMES[1].pattern} assay(name)? component(name)? biomarkers?(name)?
        peptide(sequence|modifiedsequence)? features? variables?"""
    ),
    _any_of(
        """(feature|compound|metabolite|analyte|lipid|biomarker|chem|olink|seq|protein|precursor)ids? aptname
        (pg)?(protein|gene)s?(name|names|symbol|group|groups)? cytokines? markers? uniprot transition(name)?"""
    ),
    _any_of("names? key parameter measure"),
)
_METADATA = _any_of(
    """age(years?|yrs?|months?|weeks?|days?)? bmi sex gender batch(es|id|no|number)? block plate well vial position
    (run|injection|inj|acquisition|sample)?(order|number|no|index|sequence) run injection idx rep(licate)?s?
    (bio|tech)(logical|nical)?rep(licate)? (sub)?groups? class(es)? labels? condition treatment diagnosis disease status
    outcome phenotype genotype strain cohort site cent(er|re) visit time(point)?s? days? weeks? months? years? hours?
    date dose (body|dry|fresh|sample|tissue)?weight height waist whr sbp dbp smok(er|ing) race ethnicity diet tissue
    case(control)? factors? (sample)?type qc (sample)?(volume|amount) dilution(factor)? osmolality temperature ph
    cage litter family pair response target stage grade arm
    protein(content|conc|concentration|amount)? cell(count|number) tic"""
)
_METADATA_WORDS = _any_of(
    "age bmi sex gender batch order id group date visit day time timepoint weight status score stage years subject"
)
_ANNOTATIONS = _any_of(
    """(row|average|avg|mean|med|exact|calc|neutral|monoisotopic|precursor|product|quant|molecular)?(mz|mass|mw|moverz)
    (mz|rt)(med|min|max|mean|sec|s|minutes|seconds|quant)? (row|average|avg|mean|med)?(rt|ret(ention)?(time|index))
    ri ccs (precursor|product)?charge npeaks ppm (chemical)?shift bins? binrange bucket(label)?
    (row|feature|peak|comp|chem)?(id|ids|no)
    idx index rownames (molecular|chemical)?formula adducts? isotopes? pcgroup smiles inchi(key)? cas polarity
    (hmdb|kegg|pubchem|chebi|chemspider|metlin|lipidmaps)(id|cid)? cid (super|sub)?pathway (super|sub|main)class
    (ion)?mode platform method units? ontology lod l?loq uloq mean average median sd stdev (qc)?(cv|rsd) total sum
    (min|max)(imum|int)? (log2?)?(fc|fold(change)?) [pq](val(ue)?)? padj fdr tstat anova vip score mslevel msilevel
    mzrt rtmz comments? notes? description annotation identification (molecular|formula)weight level pepmass rtime
    snr? snratio (max|min)(imum)?(intensity|area|height|abundance) peak(area|height|width) ttest
    (expected)?(ppm|rt|mz)diff δ(mz|rt|ccs) parent msigma (max|peak)?quality"""
)
_ANNOTATION_WORDS = _any_of(
    "mz rt mass retention id score ppm rsd cv mean average median stdev fold pvalue value ratio missing count error"
)
_SPLITS_FEATURE = _any_of(
    """(precursor|product|q[13]|fragment|quant)(mz|mass|ion|charge|adduct)? transition(name|id)? mz adduct(name)?
    isotop(e|ologue)(label)?(type)? olinkid seqid panel polarity (ion)?mode method platform (meta)?groupid units?
    (feature|compound|peak)id moleculelist(name)? protein(name)? (peptide)?modifiedsequence"""
)
_MASS_TO_CHARGE = _any_of("(row|average|avg|mean|med|precursor)?(mz|moverz)(med)? masstocharge")
_NAMES_PROTEINS = _any_of("(majority|pg)?protein(ids?|groups?|accessions?) fastaheaders? uniprot(ids?)?")
_DESCRIBES_PEAK = re.compile(
    r"mz|^rt|rt$|retention|time|width|fwhm|hwhm|background|noise|rank|charge|score|^sn|error|ppm|lo[dq]|lql|freq|index"
    r"|quality|deviation|^(sd|se|sem|cv)$|[pq]value|scan|asymmetry|tailing|accuracy"
)
_NO_SAMPLE = re.compile(
    r"(plate|max|min)?[lu]?lo[dq]|(limitof|lowerlimit|upperlimit|detectionlimit|missing|percentmissing|numberof)[a-z]*"
    r"|[a-z]*(count|counts|freq|frequency|groupid)|mean|median|average|stdev|total|sum|rsd|units?|success"
    r"|(peak)?(area|height|intensity|rank)|concentration|value"
)
_BLANK = re.compile(
    r"blank|(?<![a-z])(bln?k|solvent|buffer|water|h2o|pbs|zero|wash|empty)(?![a-z])|neg.*(ctrl|control)"
)
_DESCRIBES_FEATURES = re.compile(
    r"([lu]?lo[dq]|pubchem|chebi|chemspider)\b.*|m/?z|mass|mw|molecular weight|rt|ret(ention|\.)? ?time|units?"
    r"|(chemical )?shift"
)
AVERAGE = re.compile(r"(?:means?|averages?|avg|medians?)\b")
SUMMARY = _any_of(
    f"""{AVERAGE.pattern} (grand|column)?totals? sums? tic sd std(ev|dev)? standard(deviation|error) sem? cv rsd
    min(imum)? max(imum)? n count [lu]?lo[dq]"""
)
_STATISTIC = re.compile(
    r"(?<![a-z])(?:means?|average|avg|median|stdev|fold.?change|log2?.?fc|[pq].?val(?:ue)?|p.?adj|t.?test|anova"
    r"|log10.p|(?:sem|fdr|vip)(?!.*\d$))(?![a-z])"  # with a closing number, as in VIP_3, these may be samples
    r"|[^\W_][ ._]vs[ ._]+[^\W_]"
)

_CHEMICAL = re.compile(
    r"[a-z]{2}(?:ate|ine|ose|ol|ide|one|ane|ene|yl|ium|phan|ic.acid)(?![a-z])|acid|\d:\d|hydroxy|methyl|amino|phospho"
    r"|^(?:hmdb|chebi|lm[a-z]{2}).?\d|^c\d{5}$|^m\d+(?:\.\d+)?t\d|^x ?- ?\d{5}|\d\.\d+[_/@]+\d+\.\d|m/z|^unknown"
    r"|^(?:ala|arg|asn|asp|cys|gln|glu|gly|his|ile|leu|lys|met|phe|pro|ser|thr|trp|tyr|val|urea|[acgu][tdm]p)$"
    r"|^(?:m|f|ft|met|metab|metabolite|feat|feature|compound|cpd|peak|var|bin|lipid)[ ._-]?\d+$"
)
_NOT_CHEMICAL = re.compile(
    r"control|baseline|(?<![a-z])urine|replicate|plate|pool|saline|timepoint|candidate|^(?:state|none)"
)
_SAMPLE_LIKE = re.compile(
    r"\.(?:mzml|mzxml|raw|cdf|wiff|d)\b|(?<![a-z])(?:qc|blank|pool|sample|ctrl|control|case|patient|subj|subject"
    r"|mouse|rat|wt|ko|rep)(?![a-z])|^s[ ._-]?\d+$"
)


@lru_cache(maxsize=4096)  # every format asks about the same first rows
def title_key(title: str) -> str:
    """A title without its case, punctuation and unit: 'Age (years)' is 'age'."""
    return "".join(_words(title))


def _words(title: str) -> list[str]:
    bare = re.sub(r"(?<=.)[(\[].*?[)\]]", "", title[:200]).casefold().replace("m/z", "mz")
    return re.findall(r"[^\W_]+", bare)


def rank(title: str, preferences: Sequence[re.Pattern[str]]) -> int:
    """The first list that has the title, or one past the last."""
    key = title_key(title)
    return next((place for place, words in enumerate(preferences) if words.fullmatch(key)), len(preferences))


def is_sample_id(title: str) -> bool:
    return rank(title, SAMPLE_IDS) < len(SAMPLE_IDS)


def is_feature_name(title: str) -> bool:
    return rank(title, FEATURE_NAMES) < len(FEATURE_NAMES)


def is_metadata(title: str) -> bool:
    return is_sample_id(title) or _is_titled_as(title, _METADATA, _METADATA_WORDS)


def is_annotation(title: str) -> bool:
    return is_feature_name(title) or title.endswith("(Da)") or _is_titled_as(title, _ANNOTATIONS, _ANNOTATION_WORDS)


def is_known_annotation(title: str) -> bool:
    """By the whole title, for places where a telling word in it is more likely part of a sample's name."""
    return bool(_ANNOTATIONS.fullmatch(title_key(title)))


def is_mass_to_charge(title: str) -> bool:
    return bool(_MASS_TO_CHARGE.fullmatch(title_key(title)))


def names_proteins(title: str) -> bool:
    return bool(_NAMES_PROTEINS.fullmatch(title_key(title)))


def describes_peak(title: str) -> bool:
    """Whether a number that comes with each value says where or how well it was measured, and not how much."""
    return bool(_DESCRIBES_PEAK.search(title_key(title)))


def splits_feature(title: str) -> bool:
    """Whether a column tells apart the rows of one molecule: its transitions, ions or panels."""
    return bool(_SPLITS_FEATURE.fullmatch(title_key(title)))


def is_verdict(title: str) -> bool:
    """Whether a column judges each value, and so may differ between two of them without naming either."""
    return bool(re.search("rank|warning|flag|status|outlier|quality|qc$", title_key(title)))


def is_no_sample(name: str) -> bool:
    """Whether a name is that of a limit, a count or a statistic."""
    return not name[-1:].isdigit() and bool(_NO_SAMPLE.fullmatch(title_key(name)))


def is_remark(title: str) -> bool:
    return bool(re.fullmatch(r"[a-z]*(notes?|comments?|remarks?|description|flags?)", title_key(title)))


def is_statistic(title: str) -> bool:
    """Whether a title names something computed from the samples, such as 'KO2 mean' or 'T1 vs T0 p-value'."""
    return bool(_STATISTIC.search(title[:200].casefold()))


def describes_features(label: str) -> bool:
    """Whether a row of numbers above the samples holds limits, masses or times."""
    return bool(_DESCRIBES_FEATURES.fullmatch(" ".join(re.sub(r"[(\[].*", "", label.casefold()).split())))


def _is_titled_as(title: str, whole: re.Pattern[str], telling: re.Pattern[str]) -> bool:
    words = _words(title)
    if whole.fullmatch("".join(words)):
        return True
    return len(words) > 1 and "".join(words).isalpha() and any(map(telling.fullmatch, (words[0], words[-1])))


def looks_like_feature(name: str) -> bool:
    name = name.casefold()
    return bool(_CHEMICAL.search(name)) and not _NOT_CHEMICAL.search(name)


def looks_like_blank(name: str) -> bool:
    return bool(_BLANK.search(name.casefold()))


def looks_like_sample(name: str) -> bool:
    return bool(_SAMPLE_LIKE.search(name.casefold()))
