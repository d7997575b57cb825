# yaml-language-server: $schema=../workflow/config.schema.json
#
# What competition changes, beside the paper's fixed threshold. From the checkout:
#
#   gcbranch run --configfile examples/competition.yaml --replace-workflow-config
model:
  N: 20
  a_0: 12
  z_0: 100
  selection: negative
  r_d: 0.15
  r_s: 0.6
  r_mut: 0.3
  a_s_width: 0.5

experiments:
  competing: # under a fixed threshold affinity stalls; once cells compete, it rises again
    title: Competition from step 1, from step 21, or never
    model:
      a_s: 11 # the fixed threshold
      schedule: [{from: 1, a_s_lead: 0}] # from this step on, it follows the centre
    grid: {schedule.0.from: [1, 21, 41]}
    steps: 40
    replicates: 1000

  small_centres: # the exact results are those of a very large centre; small ones fall behind
    title: Competition in centres of limited size
    model: {a_s_lead: 0}
    grid: {capacity: [30, 100, 300, 1000, 10000, 100000]}
    steps: 40
    times: [40]
    replicates: 1000
