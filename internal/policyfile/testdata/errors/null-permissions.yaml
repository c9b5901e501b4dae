permissions:
#  - users: [a@x]
