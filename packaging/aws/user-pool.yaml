AWSTemplateFormatVersion: "2010-09-09"
Description: A Cognito user pool for Linux logins through userpool, its app client and IAM policies.

Parameters:
  Mfa:
    Description: Whether users may, or must, have an authenticator app.
    Type: String
    AllowedValues: ["OPTIONAL", "ON"]
    Default: "OPTIONAL"

Resources:
  Pool:
    Type: AWS::Cognito::UserPool
    # Passwords cannot be exported, and hosts know a user by the id that this pool gave them.
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolName: {Ref: "AWS::StackName"}
      DeletionProtection: ACTIVE
      AdminCreateUserConfig:
        AllowAdminCreateUserOnly: true
      # A host cannot have both Ana and ana.
      UsernameConfiguration:
        CaseSensitive: false
      Policies:
        PasswordPolicy:
          MinimumLength: 12
          RequireUppercase: true
          RequireLowercase: true
          RequireNumbers: true
          RequireSymbols: true
          TemporaryPasswordValidityDays: 7
      MfaConfiguration: {Ref: Mfa}
      EnabledMfas: [SOFTWARE_TOKEN_MFA]
      AutoVerifiedAttributes: [email]
      AccountRecoverySetting:
        RecoveryMechanisms:
          - {Name: verified_email, Priority: 1}
      # Cognito names these dev:custom:uid and so on. No app client can write them.
      Schema:
        - {Name: uid, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: gid, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: home, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: shell, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: login, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: role, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: hidden, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: ssh_keys, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}
        - {Name: expires, AttributeDataType: String, DeveloperOnlyAttribute: true, Mutable: true}

  Client:
    Type: AWS::Cognito::UserPoolClient
    Properties:
      UserPoolId: {Ref: Pool}
      # userpool setup finds the client by this name.
      ClientName: userpool-hosts
      GenerateSecret: true
      ExplicitAuthFlows: [ALLOW_USER_SRP_AUTH, ALLOW_REFRESH_TOKEN_AUTH]
      # An empty list would let users write every standard attribute.
      WriteAttributes: [locale]
      PreventUserExistenceErrors: ENABLED
      EnableTokenRevocation: true
      # No host uses it, so it gets the shortest life that Cognito allows.
      RefreshTokenValidity: 1
      TokenValidityUnits:
        RefreshToken: hours

  HostPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Lets a host list the pool's users and groups.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: SyncAHost
            Effect: Allow
            Action:
              - cognito-idp:AdminListGroupsForUser
              - cognito-idp:ListGroups
              - cognito-idp:ListUsers
              - cognito-idp:ListUsersInGroup
            Resource: {"Fn::GetAtt": [Pool, Arn]}

  AdminPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Lets an admin manage the pool's users and groups, and so log in to any host as anyone.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: ManageUsersAndGroups
            Effect: Allow
            Action:
              - cognito-idp:AdminAddUserToGroup
              - cognito-idp:AdminCreateUser
              - cognito-idp:AdminDeleteSoftwareToken
              - cognito-idp:AdminDeleteUser
              - cognito-idp:AdminDeleteUserAttributes
              - cognito-idp:AdminDisableUser
              - cognito-idp:AdminEnableUser
              - cognito-idp:AdminGetUser
              - cognito-idp:AdminListGroupsForUser
              - cognito-idp:AdminRemoveUserFromGroup
              - cognito-idp:AdminResetUserPassword
              - cognito-idp:AdminSetUserMFAPreference
              - cognito-idp:AdminSetUserPassword
              - cognito-idp:AdminUpdateUserAttributes
              - cognito-idp:CreateGroup
              - cognito-idp:DeleteGroup
              - cognito-idp:DescribeUserPool
              - cognito-idp:GetGroup
              - cognito-idp:ListGroups
              - cognito-idp:ListUsers
              - cognito-idp:ListUsersInGroup
              - cognito-idp:UpdateGroup
            Resource: {"Fn::GetAtt": [Pool, Arn]}

  SetupPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Lets an admin run userpool setup, which reads the app client's secret.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: SetUpAHost
            Effect: Allow
            Action:
              - cognito-idp:AddCustomAttributes
              - cognito-idp:CreateGroup
              - cognito-idp:CreateUserPoolClient
              - cognito-idp:DescribeUserPool
              - cognito-idp:DescribeUserPoolClient
              - cognito-idp:ListUserPoolClients
            Resource: {"Fn::GetAtt": [Pool, Arn]}

Outputs:
  UserPoolId:
    Value: {Ref: Pool}
  ClientId:
    Value: {Ref: Client}
  HostPolicyArn:
    Value: {Ref: HostPolicy}
  AdminPolicyArn:
    Value: {Ref: AdminPolicy}
  SetupPolicyArn:
    Value: {Ref: SetupPolicy}
