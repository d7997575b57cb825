# yaml-language-server: $schema=workflow/config.schema.json
#
#   gcbranch check  validate this file and see how much work it is
#   gcbranch run    build it; then open results/report.html
#
# Edit and run again: only what changed is redone.
seed: 1

model: # the default of every experiment; these are the paper's Table 1
  N: 10 # affinity classes run from 0 (best) to N
  r_d: 0.1 # probability of death in a step
  r_div: 0.9 # probability of division
  r_s: 0.1 # probability of facing selection
  a_0: 3 # founders' class
  z_0: 1 # founders
  a_s: 3 # classes up to a_s pass selection
  selection: both # both | positive | negative
  mutation: point # point | none | path of a matrix file (.csv, .tsv, .xlsx)
  # founders: {3: 10, 5: 90} # class: cells, in place of a_0 and z_0

experiments:
  time_course: # results/experiments/time_course/
    title: A centre whose selection tightens
    model: # changes to the defaults above
      z_0: 10
      schedule: # new values from that step on
        - {from: 11, r_s: 0.5}
    steps: 25
    replicates: 4000 # simulated centres; leave out for exact results only

  sweep:
    title: Selection rate against threshold
    model: {selection: positive}
    grid: # every combination of these
      r_s: {from: 0.05, to: 0.95, num: 19}
      a_s: [1, 2, 3, 4, 5, 6]
    steps: 15
    times: [15] # leave out for every step
