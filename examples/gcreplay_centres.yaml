# yaml-language-server: $schema=../workflow/config.schema.json
#
# The sequences of 119 single centres of days 15 and 20, fitted together with the time course.
# docs/public-data.md tells how to put the data in data/. From the checkout, in about ten minutes on two cores:
#
#   gcbranch run --configfile examples/gcreplay_centres.yaml --replace-workflow-config
#
# Data: DeWitt, Vora, Araki et al., "Replaying germinal center evolution on a quantified affinity
# landscape", bioRxiv 2025, doi:10.1101/2025.06.02.656870.
fits:
  gcreplay_centres:
    title: Single centres from one naive antibody (data of DeWitt, Vora, Araki et al.)
    hours_per_step: 6
    start_day: 4
    sequences:
      file: [data/gcreplay_sequences_day15.csv.gz, data/gcreplay_sequences_day20.csv.gz]
      germline: data/gcreplay_naive.fasta
      columns: {centre: gc, count: abundance, affinity: delta_bind}
    affinities:
      file: data/gcreplay_timecourse_by_mouse.csv
      columns: {day: day, mouse: mouse, n: n_cells, mean: mean, variance: variance}
      rows:
        day: {from: 5, to: 20} # the authors cut low affinities from day 70
    simulations: 1500
    model:
      mutation: # 31 classes; the founders, at 0, are in class 14
        file: data/gcreplay_nt_mutations.csv
        columns: {effect: delta_bind, weight: rate, position: nt_position, base: to_nt, chain: chain}
        germline: data/gcreplay_naive.fasta
        lethal: true
        width: 0.25 # only the unit of a_s and its like: affinities are continuous
        range: [-4, 3.5]
      r_div: 0.75 # the paper's values for 6 hours
      r_d: 0.175
      selection: negative
      r_s: 0
      schedule: # selection starts here
        - {from: 10, r_s: 0.3}
    free: # the bounds are wide, so that the data decide
      r_mut: [0.04, 0.5]
      z_0: [2, 1000]
      capacity: [200, 10000]
      a_s: [0, 30]
      a_s_width: [0.5, 20]
      schedule.0.from: [1, 30]
      schedule.0.r_s: [0, 1]
    candidates:
      steady: {}
      ceiling: # beyond some affinity, there is no more to gain
        free: {a_s_ceiling: [0, 14]}
      falls_with_affinity: # the better a cell binds, the less its daughters mutate
        free: {r_mut_drop: [0, 1]}
      falls_with_time: # after day 15, mutation and selection both change, either way
        model:
          schedule:
            - {from: 10, r_s: 0.3}
            - {from: 45, r_mut: 0.1, r_s: 0.2}
        free: {schedule.1.r_mut: [0, 0.5], schedule.1.r_s: [0, 1]}
