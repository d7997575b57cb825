"""The words for keys and columns, for plots and sentences alike."""

NAMES = {
    "N": "Worst class",
    "a_0": "Founders' class",
    "a_s": "Selection threshold",
    "z_0": "Founders",
    "recycling": "Share of passing cells that stay",
    "r_d": "Death rate",
    "r_div": "Division rate",
    "r_s": "Selection rate",
    "r_mut": "Mutation rate",
    "t": "Time step",
    "a_s_width": "Width of the threshold",
    "a_s_ceiling": "Ceiling on the benefit, as a class",
    "r_mut_drop": "Drop in mutation among cells that pass",
    "a_s_drift": "Drift of the threshold per step",
    "a_s_lead": "Lead of the threshold over the mean",
    "mutations_at_once": "Changes in one mutation",
    "a_s_offset": "Offset of the threshold",
    "a_0_sd": "SD of the founders' class",
    "a_0_offset": "Offset of the founders' class",
    "pooled": "Centres in a sample",
    "gc_size": "Cells in the centre",
    "gc_affinity": "Mean affinity in the centre",
    "selected": "Cells selected in the step",
    "selected_total": "Cells selected so far",
    "selected_total_affinity": "Mean affinity of selected cells",
    "p_extinct": "Probability of extinction",
    "p_ultimate_extinction": "Probability of ultimate extinction",
    "growth_rate": "Growth rate (spectral radius)",
}


def words(key: str) -> str:
    if key.startswith("schedule."):
        _, index, last = key.split(".")
        return f"{'First step' if last == 'from' else words(last)} of change {int(index) + 1}"
    return NAMES.get(key, key.replace("_", " ").capitalize())
