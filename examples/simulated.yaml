# yaml-language-server: $schema=../workflow/config.schema.json
#
# A fit to SIMULATED data, which needs no download. From the checkout:
#
#   gcbranch run --configfile examples/simulated.yaml --replace-workflow-config
#
# gcbranch's own simulator made the data, under negative selection with r_d = 0.175, r_mut = 0.4
# and r_s = 0.3: two centres from each of five mice on each of four days, and 60 cells from each.
fits:
  simulated:
    title: Simulated data, made with r_d = 0.175, r_mut = 0.4 and r_s = 0.3
    hours_per_step: 12
    start_day: 0
    affinities:
      file: examples/simulated_cells.csv # day, mouse, centre, affinity, count
    sizes:
      file: examples/simulated_sizes.csv # day, mouse, centre, size
    model: {N: 10, r_div: 0.75, a_0: 5, a_s: 3, z_0: 100, mutation: point}
    free:
      r_d: [0, 0.9]
      r_mut: [0, 1]
      r_s: [0, 0.9]
    candidates:
      negative:
        model: {selection: negative}
      main_rule:
        model: {selection: both}
