# yaml-language-server: $schema=../workflow/config.schema.json
#
# The biological values from the paper's conclusions, in steps of 6 hours. From the checkout:
#
#   gcbranch run --configfile examples/realistic.yaml --replace-workflow-config
experiments:
  crowded:
    title: Three weeks of a centre with limited room
    model:
      <<: &biology
        N: 10
        r_div: 0.75 # from the paper: about 3 divisions a day
        r_d: 0.175 # from the paper: about 0.7 deaths a day
        r_mut: 0.2 # from the paper: a fifth of mutations affect affinity
        z_0: 100 # from the paper: ten to hundreds of founders
        # The rest are our choices.
        a_0: 5
        a_s: 5
        a_s_width: 0.5
        a_s_drift: -0.04 # selection tightens by a class about every 6 days
        selection: both
        mutation: point
        recycling: 0.9
        r_s: 0 # two days of plain expansion, then half the cells are tested in a step
        schedule:
          - {from: 9, r_s: 0.5}
      capacity: 3000
    steps: 84
    replicates: 1000
    analyses:
      clones: {}

  uncrowded:
    title: Twelve days without a limit, where exact results hold
    model: *biology
    steps: 48
    replicates: 1000
    analyses:
      clones: {centres: 200}
      optimal_rate: {}
      sensitivity: {}

  best_schedule:
    title: The most output from a centre of at most 3,000 cells
    model: *biology
    grid:
      recycling: [0, 0.5] # at 0.9, no rate could hold the centre down
    steps: 48
    times: [48]
    analyses:
      optimal_schedule: {max_gc_size: 3000, max_r_s: 0.8}

  few_founders:
    title: Chance in a centre's first week
    model: *biology
    grid:
      z_0: [3, 10]
    steps: 28
    analyses:
      distribution: {}
