"""What a column can hold, and the headers that it usually has."""

from typing import NamedTuple

from dosestep.pk.units import Measure


class Field(NamedTuple):
    name: str
    title: str
    # Patterns for a header's letters and digits. A column that fits an earlier one wins; two that fit the same tie.
    spellings: tuple[str, ...]
    measure: Measure | None = None
    # Whether columns that tie are read together, like a cycle and a day.
    joint: bool = False
    # The design's, which settles a tie between Dose (mg) and Dose (mg/kg).
    unit: str | None = None


def among(fields: tuple[Field, ...], *names: str) -> tuple[Field, ...]:
    return tuple(field for field in fields if field.name in names)


_PERSON = (
    "(?:unique|study|trial)?(?:subject|subj|patient|pat|pt|participant|animal|volunteer|proband|sujet|paciente"
    "|paziente|sujeto|soggetto|pacjent|proefpersoon)"
)
_NUMBER = "(?:id|identifier|no|nr|num|number|nummer|code|name)"
_CONCENTRATION = "(?:concentrations?|conc|konzentration|konz|concentracion|concentrazione|concentracao|concentratie)"
_SINCE_DOSE = "(?:(?:after|since|post|from)dos(?:e|ing))"
# Not AUCIFOD or AUCINF_D_obs, which are per dose, nor AUCPEO or AUC_%Extrap_obs, which are shares.
AUC_NAMES = (
    r"(?:plasma|observed)?(?:auc|areaunder(?:the)?curve)(?:0(?:to)?)?"
    r"(?:t?last|lst|tz?|all|tau|int|ss|if[op]|inf(?:inity)?(?:obs|pred)?|int(?:last|all|inf(?:obs|pred)?)|\d+(?:to\d+)?(?:h|hrs?)?|value|result)?"
)
RESULT_NAMES = "aval|value|result|estimate"

SUBJECT_FIELDS = (
    Field(
        "subject",
        "Subject",
        (
            "subjectkey",
            "usubjid",
            f"{_PERSON}(?:en)?{_NUMBER}?|(?:id|no|numero)(?:de|du|del)?{_PERSON}",
            "recordid|record|pid|ptid",
            "id",
        ),
    ),
    Field("study", "Study", ("studyoid|studyid|study",)),
    Field("arm", "Arm, stratum or formulation", ()),
    Field("site", "Site", ("(?:site|centre|center)(?:id|no|number)?",)),
    Field(
        "excluded", "Row is excluded (yes, or a reason)", ("exclude|excluded|excl|exclusion(?:reason)?|ignore|omit",)
    ),
)

_DOSE = "(?:dose|dosis|dosage|dawka)"
ASSIGNED = "(?:assigned|allocated|planned|target|cohort|intended|protocol|nominal|starting)"
GIVEN_NAMES = (
    f"(?:actual|given|administered|received|total){_DOSE}(?:amount|given|administered)?"
    f"|{_DOSE}(?:given|administered|received)"
)
DOSE_FIELDS = (
    Field(
        "dose_level",
        "Dose level",
        (
            f"{ASSIGNED}(?:dose)?level",
            "dose(?:level|lvl|lev)(?:no|number)?|dosisstufe|niveaudedose|niveldedosis|livellodidose",
            "level|dl|palier|doselabel",
        ),
        "dose",
    ),
    Field(
        "dose",
        "Dose amount",
        (
            f"{ASSIGNED}{_DOSE}(?:amount)?|{_DOSE}{ASSIGNED}|dose01p",
            f"{_DOSE}(?:amount)?|exdose",
            GIVEN_NAMES.replace("|total", ""),
            "dosea|ecdose|dose01a",
        ),
        "dose",
    ),
    Field(
        "amount_given",
        "Amount given, beside the assigned dose",
        ("amount(?:given|administered)", f"{GIVEN_NAMES}|exdose|dose01a", _DOSE),
        "dose",
    ),
    Field("amount_given_unit", "Unit of the amount given", ("unitoftheamountgiven|amountgivenunit",)),
    Field("dose_unit", "Unit of the dose", ("dose?(?:01)?u(?:nits?)?|e[xc]dosu",)),
    Field(
        "frequency",
        "How often the dose is given",
        ("(?:e[xc])?dosfrq|(?:dos(?:e|ing))?(?:frequency|freq)|dos(?:e|ing)schedule", "schedule|regimen"),
    ),
    Field("treatment", "Treatment, to tell placebo", ("e[xc]trt", "treatment|trt|trta|trtact|trt01a|actarm", "arm")),
)

BODY_SIZE_FIELDS = {
    "m2": Field("body_size", "Body surface area in m2", ("(?:baseline)?(?:bsa|bodysurface(?:area)?)(?:bl)?(?:m2)?",)),
    "kg": Field("body_size", "Weight in kg", ("(?:baseline)?(?:(?:body)?weight|wt|bw)(?:bl)?(?:kg|lbs?)?",)),
}

PROFILE_FIELDS = (
    Field(
        "analyte",
        "Analyte",
        ("analyte(?:name)?|pctestcd|ppcat", "pctest|compound", "dvid|ytype|cmt"),
        joint=True,
    ),
    Field("specimen", "Specimen", ("p[cp]spec|matrix|(?:specimen|sample)(?:type|matrix)", "specimen")),
    Field(
        "occasion",
        "Visit or dosing occasion",
        (
            "p[cp]tptref|atptref",
            "occ|occasion|a?visit(?:name)?|cycle|a?period|(?:study|prof)?day|(?:redcap)?eventname|studyevent",
            "visitnum|visitdy|p[cp]nomdy",
            "pcdy",
        ),
        joint=True,
    ),
    Field("dosed_at", "Date and time of the dose that a profile follows", ("p[cp]rft?dt[cm]|dos(?:e|ing)datetime",)),
)

SAMPLE_FIELDS = (
    Field(
        "time",
        "Time since the dose",
        (
            f"(?:actual|act|elapsed|relative|sample|sampling|pk)?(?:time|zeit|temps|tiempo|tempo|tijd|czas){_SINCE_DOSE}?"
            f"|(?:hours?|hrs?|minutes){_SINCE_DOSE}?|tad|tafd|a[fr]rlt|pceltm",
            f"(?:nominal|nom|n|planned|scheduled)time{_SINCE_DOSE}?|n[fr]rlt|t",
            "pctpt|timepoint|atpt",
            "pctptnum",
        ),
        "time",
    ),
    Field(
        "drawn_at", "Date and time of the sample", ("pcdtc|pcdtm|(?:sample|sampling|collection|draw)datetime", "adtm")
    ),
    Field("time_unit", "Unit of the time", ("timeu(?:nits?)?|[fr]rltu",)),
    Field(
        "concentration",
        "Concentration",
        (
            "lidv|pcstresn",
            f"(?:plasma|serum|blood|drug|pk|measured|observed)?{_CONCENTRATION}(?:plasma|value)?|dv|cp|cobs|pcstresc",
            "pcorres",
        ),
        "concentration",
    ),
    Field("concentration_unit", "Unit of the concentration", (f"{_CONCENTRATION}u(?:nits?)?|pcstresu", "pcorresu")),
    Field(
        "below_limit",
        "Below the limit (yes or no)",
        ("(?:is)?(?:blq|bql|bll?oq|cens|censored)(?:fl|flag)?",),
        joint=True,
    ),
    Field("evid", "NONMEM event (EVID)", ("evid",)),
    Field("mdv", "NONMEM missing value (MDV)", ("mdv",)),
    Field("amt", "NONMEM amount (AMT)", ("amt",), "dose"),
)

INFUSION_FIELDS = (
    Field("route", "Route", ("(?:e[xc]|dos(?:e|ing))?route(?:ofadministration)?",)),
    Field(
        "infusion_hours",
        "Length of the infusion",
        ("infusion(?:hours|duration|length)|(?:duration|length)ofinfusion|adosedur|dur|tinf|e[xc]dur", "ndosedur"),
        "time",
    ),
    Field("infusion_hours_unit", "Unit of the infusion's length", ("doseduru",)),
    Field("interval_hours", "Hours between doses, for a later dose", ("intervalhours",)),
    Field("doses_so_far", "Doses so far, with that later one", ("dosessofar",)),
)

AUC_FIELDS = (
    Field("auc", "AUC", (f"{AUC_NAMES}|ppstresn", "ppstresc", "pporres"), "auc"),
    Field("auc_unit", "Unit of the AUC", ("aucu(?:nits?)?|ppstresu", "pporresu")),
    Field("parameter", "Name of the PK parameter", ("pptestcd|paramcd", "(?:pk)?param(?:eter)?")),
    Field("auc_definition", "Definition of the AUC", ("aucdefinition",)),
)
CMAX_NAMES = "(?:plasma|observed)?(?:cmax(?:obs|ss)?|(?:peak|max(?:imum)?)(?:observed)?conc(?:entration)?)"
CMAX_BESIDE_THE_AUC = (
    Field("cmax", "Cmax, kept beside the AUC", (CMAX_NAMES,), "concentration"),
    Field("cmax_unit", "Unit of Cmax", ("cmaxu(?:nits?)?",)),
)
# For a design whose measure is Cmax.
CMAX_FIELDS = (
    Field("auc", "Cmax", (f"{CMAX_NAMES}|ppstresn", "ppstresc", "pporres"), "concentration"),
    Field("auc_unit", "Unit of Cmax", ("cmaxu(?:nits?)?|ppstresu", "pporresu")),
    *among(AUC_FIELDS, "parameter"),
)

DLT_FIELDS = (
    Field(
        "dlt",
        "DLT",
        (
            "(?:ae|any|had|has|is)?(?:dlt|doselimitingtoxicity)(?:yn|fl|flag|status|outcome|observed|occurred)?",
            "tox|toxicity|tdl|tld",
        ),
    ),
    Field(
        "not_evaluable", "Why not evaluable", ("(?:reason)?(?:not|non|un|in)(?:dlt)?evaluable(?:fordlt)?(?:reason)?",)
    ),
    Field(
        "evaluable",
        "Evaluable (yes or no)",
        (
            "(?:is)?(?:dlt|mtd|doselimitingtoxicity)(?:evaluable|evaluability|eval|evl|ev|evb)(?:yn|fl|fn|flag|status|pop|population|set)?"
            "|(?:is)?(?:evaluable|evaluability|eval|evl)(?:for)?(?:dlt|mtd|toxicity)s?(?:yn|fl|flag)?"
            "|dlt(?:efl|(?:pop|population|set|analysisset|as|s|p|an)(?:fl|flag)|population|analysisset)"
            "|dds(?:et)?fl|dosedetermining(?:analysis)?set(?:fl|flag)?",
            "(?:is)?(?:evaluable|evaluability)(?:yn|fl|flag|status)?|eva?lfl",
        ),
    ),
    Field(
        "event",
        "Adverse event, where each has its own row",
        ("aeterm|adverseevent(?:term)?", "aedecod", "aeseq", "idvarval", "(?:redcap)?repeatinstrument|repeatingform"),
    ),
)

GRADE_FIELD = Field(
    "grade",
    "Worst drug-related grade",
    ("(?:worst|max(?:imum)?|highest)?(?:drug)?(?:related)?(?:ctcae|ae|tox(?:icity)?)?grade",),
)

_DATE = "(?:date|dat|dt|dtc|datetime|datum|fecha|data|on)"
_FIRST = "(?:first|1st|initial|erste[rn]?|premiere|primera|prima)"
_DOSING = "(?:study)?(?:dos(?:e|is|ing)|treatment|trt|infusion|administration|drug|gabe)"
_SEEN = "(?:followup|fu|seen|contact|visit|assessment|assessed|(?:known)?(?:dltfree|freeofdlt))"


def _dates_of(what: str) -> str:
    return f"(?:{what}){_DATE}|{_DATE}(?:of|de|dela|der|della)?(?:the)?(?:{what})"


DATE_FIELDS = (
    Field(
        "dosed_on",
        "Date of the first dose",
        (
            f"dosedon|erstgabe|c1d1|{_dates_of(f'{_FIRST}{_DOSING}|{_DOSING}start|startof{_DOSING}|c1d1|cycle1day1')}",
            f"e[xc]stdtc|exstdat|rfxstdtc|trtsdtm?|{_DOSING}start|startof{_DOSING}|start{_DATE}of{_DOSING}",
            _dates_of(f"{_DOSING}|dosed|treated|day1"),
        ),
    ),
    Field(
        "followed_until",
        "Followed until, free of DLT",
        (
            f"(?:followed(?:up)?|followup|observed|dltfree|freeofdlt)(?:until|to|through|till){_DATE}?",
            f"last(?:seen|contact|followup|fu|knowndltfree)|{_dates_of(f'(?:last|latest){_SEEN}|followup')}",
        ),
    ),
    Field("dlt_on", "Date of the DLT", (f"dltonset|{_dates_of('dlt(?:onset|start)?')}",)),
    Field(
        "dlt_description",
        "Description of the DLT",
        ("dlt(?:description|desc|term|details?|type)|(?:description|type)ofdlt",),
    ),
    Field(
        "event_on",
        "Start of the adverse event",
        (f"aestdtc|aestdat|{_dates_of('(?:ae|event)(?:onset|start)|onset')}", "astdtm?"),
    ),
    Field("dose_raised_on", "Date of the first higher dose", (_dates_of("doseraised|intrapatientescalation"),)),
    Field("uncounted_dlt", "DLT that does not count", ("uncounteddlt|dltthatdoesnotcount",)),
    Field("possible_dlt", "Sign of a DLT", ("signofadlt",)),
    Field("backfill", "Backfill (yes or no)", ("(?:is)?backfill(?:ed|yn|fl|flag|patient|cohort)?",)),
)
