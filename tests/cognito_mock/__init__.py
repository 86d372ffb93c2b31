"""A strict, stateful stand-in for Amazon Cognito user pools. docs/internals/cognito-mock.md
describes it."""
