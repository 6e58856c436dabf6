"""The name that programs written for 1.0.0 know. The priors are in `locator.priors`."""

from locator.priors import ErrorKind

Kind = ErrorKind
