"""What every synth's training shares: the loop, the schedules, the data and the losses."""
