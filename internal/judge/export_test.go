package judge

var Eligible = eligible
