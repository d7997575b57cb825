# yaml-language-server: $schema=../workflow/config.schema.json
#
# A fit to SIMULATED sequences of an invented antibody: 40 centres of 30 cells. From the checkout:
#
#   gcbranch run --configfile examples/simulated_centres.yaml --replace-workflow-config
#
# The true values are r_mut = 0.2, r_s = 0.6, z_0 = 12 and capacity = 200.
fits:
  simulated_centres:
    title: Single centres from their sequences (simulated data)
    hours_per_step: 12
    start_day: 0
    sequences:
      file: examples/simulated_sequences.csv.gz # centre, day, sequence, count
      germline: examples/invented_germline.fasta
    predict_days: [14]
    simulations: 750
    model:
      mutation: # which also gives the cells' affinities
        file: examples/invented_mutations.csv
        germline: examples/invented_germline.fasta
        lethal: true
        width: 0.25
        range: [-4, 4]
      selection: negative
      r_div: 0.75
      r_d: 0.175
      a_s: 22
      a_s_width: 4
    free:
      r_mut: [0.05, 0.4]
      r_s: [0.11, 1]
      z_0: [3, 60]
      capacity: [60, 600]
