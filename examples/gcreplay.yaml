# yaml-language-server: $schema=../workflow/config.schema.json
#
# Two fits to public data, which docs/methods/public-data.md tells how to put in data/. From the checkout:
#
#   gcbranch run --configfile examples/gcreplay.yaml --replace-workflow-config
#
# gcreplay: DeWitt, Vora, Araki et al., "Replaying germinal center evolution on a quantified
# affinity landscape", bioRxiv 2025, doi:10.1101/2025.06.02.656870.
# Sizes: Wittenbrink et al. 2011, as distributed with Pelissier et al., Cells 2020.
fits:
  gcreplay:
    title: Affinity maturation from one naive antibody (data of DeWitt, Vora, Araki et al.)
    hours_per_step: 6
    start_day: 4
    affinities:
      file: data/gcreplay_timecourse_by_mouse.csv
      columns: {day: day, mouse: mouse, n: n_cells, mean: mean, variance: variance}
      rows:
        day: {from: 5, to: 20} # the authors cut low affinities from day 70
    model:
      mutation: # 29 classes; the founders, at 0, are in class 12
        file: data/gcreplay_nt_mutations.csv
        columns: {effect: delta_bind, weight: rate}
        width: 0.25
        range: [-4, 3]
      r_div: 0.75 # the paper's values for 6 hours; affinities cannot fix them
      r_d: 0.175
      z_0: 100
      selection: negative
      a_s: 12
      r_s: 0
      schedule: # selection starts here
        - {from: 10, r_s: 0.3}
    free:
      r_mut: [0.01, 1]
      a_s: [0, 28]
      schedule.0.from: [1, 40]
      schedule.0.r_s: [0, 1]
    candidates:
      main_rule:
        model: {selection: both}
      fixed_threshold: {}
      moving_threshold:
        free: {a_s_drift: [-0.5, 0.1]}
      soft_threshold:
        free: {a_s_width: [0.2, 10]}
    validation:
      file: data/gcreplay_gc_cells_day15.csv
      columns: {day: day, mouse: mouse, centre: gc, affinity: delta_bind, count: abundance}
      model: {capacity: 2000} # about the peak size in the data below

  wittenbrink:
    title: The rise and fall of a centre (data of Wittenbrink et al.)
    hours_per_step: 6
    start_day: 4
    sizes:
      file: data/wittenbrink_gc_size.csv
      columns: {day: day, size: cells_approx}
    model: {selection: both, r_div: 0.75, r_d: 0.175}
    free:
      z_0: [10, 5000]
      r_s: [0, 0.8]
    candidates:
      constant: {}
      two_phases:
        model:
          schedule:
            - {from: 20, r_s: 0.3}
        free:
          schedule.0.from: [2, 60]
          schedule.0.r_s: [0, 0.8]
