# yaml-language-server: $schema=../workflow/config.schema.json
#
# A fit to SIMULATED counts of clones: 60 cells from each of 36 centres, on three days. From the checkout:
#
#   gcbranch run --configfile examples/simulated_clones.yaml --replace-workflow-config
#
# The true values are z_0 = 60, a_0_sd = 3 and capacity = 400, with selection.
fits:
  simulated_clones:
    title: Many clones in single centres (simulated data)
    hours_per_step: 12
    start_day: 0
    clones:
      file: examples/simulated_clones.csv # day, mouse, centre, clone, count
    simulations: 750
    model:
      N: 40
      a_0: 20
      mutation: none
      selection: negative
      r_div: 0.75
      r_d: 0.175
      r_s: 0.4
      a_s: 18
      a_s_width: 3
    free:
      z_0: [5, 600]
      a_0_sd: [0, 8]
      capacity: [80, 3000]
    candidates:
      selection: {}
      luck:
        model: {r_s: 0, a_0_sd: 0}
        free: {r_d: [0, 0.4], a_0_sd: null} # more death speeds luck up
