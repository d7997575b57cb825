# yaml-language-server: $schema=../workflow/config.schema.json
#
# The colours of 200 centres in Confetti mice, from day 8 to 28: do clones win by selection or by luck?
# docs/methods/public-data.md tells how to put the data in data/. From the checkout, in a few minutes on two cores:
#
#   gcbranch run --configfile examples/confetti.yaml --replace-workflow-config
#
# Data: Tas et al., "Visualizing antibody affinity maturation in germinal centers", Science 2016.
fits:
  confetti:
    title: Colours in single centres (data of Tas et al.)
    hours_per_step: 12
    start_day: 4
    clones:
      file: data/confetti.csv # centre, day, and a column of counts for each colour
      across: clone
      labelled_on: 6 # tamoxifen was given on day 5, and acts over some days
    simulations: 1250
    model:
      mutation: {} # the default effects: 33 classes of 0.25 in log10 affinity, the founders about 16
      selection: negative
      r_div: 1 # assumed: two divisions a day
      r_d: 0.1
      r_mut: 0.18 # half a mutation a day, a little more than in gcreplay_centres.yaml
      mutations_at_once: 1.4 # as there
    free: # the bounds are wide, so that the data decide
      z_0: [3, 1000]
      capacity: [1200, 5000] # the largest sample has 1,110 cells; the data tell no more
      a_0_sd: [0, 8]
      r_s: [0, 1]
      a_s_width: [0.3, 6]
      a_s_lead: [-8, 2] # cells compete
    candidates:
      luck: # no selection, so the cells' differences do not matter
        model: {r_s: 0, a_0_sd: 0, a_s_width: 0, a_s_lead: 0, r_mut: 0}
        free:
          r_d: [0, 0.45] # more death speeds luck up
          r_s: null
          a_0_sd: null
          a_s_width: null
          a_s_lead: null
      founders_alike: # only mutation makes one clone better than another
        model: {a_0_sd: 0}
        free: {a_0_sd: null}
      founders_differ: {}
