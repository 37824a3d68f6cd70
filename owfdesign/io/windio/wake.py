"""The nearest of our wake models to the one that a windIO system names."""

from owfdesign.io.draft import Draft
from owfdesign.io.source import Source
from owfdesign.io.windio.node import Node

MODELS = {
    "jensen": "Jensen_1983",
    "bastankhah2014": "Bastankhah_PorteAgel_2014",
    "bastankhah": "Bastankhah_PorteAgel_2014",
    "turbopark": "Nygaard_2022",
    "supergaussian": "Blondel_Cathelain_2020",
}
OFFSHORE_JENSEN_K = 0.05
WINDIO_K_A = 0.04  # the schema's default


def read_wake(attributes: Node, draft: Draft, source: Source) -> None:
    attributes.get("flow_model")  # the program that the file was written for
    if stated := attributes.get("net_AEP"):
        source.note(f"it states a net AEP of {stated.value!s:.40}, to compare with the figure of `owfdesign check`.")
    deficit = attributes.get("analysis", "analyses").get("wind_deficit_model", "wake_model")
    if not (name := deficit.get("name").text()):
        return
    if not (model := MODELS.get("".join(filter(str.isalnum, name.lower())))):
        source.note(f"the wake model {name} is not available. Choose the nearest under wake.model.")
        return
    options = _options(deficit, model, draft)
    if model == "Bastankhah_PorteAgel_2014" and "k" not in options:
        if not options:
            reason = f"the file names {name} with no parameters, as the IEA Wind Task 37 cases do for this model."
            draft.default("wake", {"model": "iea37_gaussian"}, reason)
            return
        draft.defaults["wake.options"] = f"k is windIO's default, {WINDIO_K_A}."
        options["k"] = WINDIO_K_A
    draft.set("wake", {"model": model} | ({"options": options} if options else {}))
    if model == "Jensen_1983":
        draft.default("wake.options", {"k": OFFSHORE_JENSEN_K}, "the usual wake expansion offshore.")


def _options(deficit: Node, model: str, draft: Draft) -> dict[str, float | bool]:
    options: dict[str, float | bool] = {}
    if model not in ("Jensen_1983", "Bastankhah_PorteAgel_2014"):
        return options
    if expansion := deficit.get("wake_expansion_coefficient", "k"):
        if not isinstance(expansion.value, dict):
            options["k"] = expansion.positive()
        else:
            constant, slope = expansion.get("k_a", "k"), expansion.get("k_b")
            by_turbulence = slope.number() * (draft.get("wind.turbulence_intensity") or 0) if slope else 0
            options["k"] = round((constant.number() if constant else WINDIO_K_A) + by_turbulence, 12)
    if model == "Bastankhah_PorteAgel_2014":
        if ceps := deficit.get("ceps"):
            options["ceps"] = ceps.positive()
        if effective := deficit.get("use_effective_ws"):
            options["use_effective_ws"] = effective.value is True
    return options
