permissions:
  - users: *team
