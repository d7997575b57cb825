# yaml-language-server: $schema=../workflow/config.schema.json
#
# The sequences of 119 single centres of days 15 and 20, fitted together with the time course.
# docs/methods/public-data.md tells how to put the data in data/. From the checkout, in some minutes on two cores:
#
#   gcbranch run --configfile examples/gcreplay_centres.yaml --replace-workflow-config
#
# Data: DeWitt, Vora, Araki et al., "Replaying germinal center evolution on a quantified affinity
# landscape", bioRxiv 2025, doi:10.1101/2025.06.02.656870.
fits:
  gcreplay_centres:
    title: Single centres from one naive antibody (data of DeWitt, Vora, Araki et al.)
    hours_per_step: 6
    start_day: 1 # the transferred cells begin to divide
    sequences:
      file: [data/gcreplay_sequences_day15.csv.gz, data/gcreplay_sequences_day20.csv.gz]
      germline: data/gcreplay_naive.fasta
      columns: {centre: gc, count: abundance, affinity: delta_bind}
    affinities:
      file: data/gcreplay_timecourse_by_mouse.csv
      columns: {day: day, mouse: mouse, n: n_cells, mean: mean, variance: variance}
      rows:
        day: {from: 5, to: 20} # the authors cut low affinities from day 70
    simulations: 1000
    model: # nothing changes by date
      mutation: &binding # 31 classes; the founders, at 0, are in class 14
        file: data/gcreplay_nt_mutations.csv
        columns: {effect: delta_bind, weight: rate, position: nt_position, base: to_nt, chain: chain}
        germline: data/gcreplay_naive.fasta
        lethal: true
        width: 0.25 # only the unit of a_s_lead and its like: affinities are continuous
        range: [-4, 3.5]
      r_div: 0.75 # the paper's values for 6 hours
      r_d: 0.175
      selection: negative
    free: # the bounds are wide, so that the data decide
      r_mut: [0.04, 0.5]
      mutations_at_once: [1, 2.5]
      z_0: [2, 1000]
      capacity: [200, 10000]
      r_s: [0.11, 1]
      a_s_lead: [-6, 2]
      a_s_width: [0.1, 6]
    candidates:
      fixed_threshold: # the paper's selection, and one change at a time
        free: {a_s: [0, 30], a_s_width: [0.5, 20], a_s_lead: null, mutations_at_once: null}
      compete: {}
      expression: # and a cell dies when its antibody is expressed ten times less
        model:
          mutation: &expression
            <<: *binding
            columns:
              {effect: delta_bind, expression: delta_expr, weight: rate, position: nt_position, base: to_nt, chain: chain}
            least_expression: -1
      turnover: # and the rate of death is fitted, which sets the pace of luck
        model: {mutation: *expression}
        free: {r_d: [0.05, 0.38]}
