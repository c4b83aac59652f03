package screen

const LeastSpike = leastSpike

var MayHaveBadSamples, MayDrift = mayHaveBadSamples, mayDrift

var OutputSlopes = outputSlopes
