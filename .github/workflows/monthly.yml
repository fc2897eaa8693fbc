# Catches drift in what the pins do not cover. Nothing depends on it, so GitHub may disable it.
name: Test monthly

on:
  schedule:
    - cron: "17 4 1 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml
