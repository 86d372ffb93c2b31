"""A strict, stateful stand-in for Amazon Cognito user pools. docs/cognito-mock.md describes it."""
