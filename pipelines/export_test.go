package pipelines

// Builtin lets the tests outside the package see the kinds.
var Builtin = builtin
