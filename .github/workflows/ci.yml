name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    # Ubuntu's chromium is a snap, so the checks run on Debian. The Python 3.11 of Debian 12 has
    # the wheels of both Kilted and Jazzy.
    container:
      image: debian:12
      # The tests look for orphans, which only an init process reaps. Fast DDS and Chromium need
      # more shared memory than Docker's 64 MB.
      options: --init --shm-size=2g
    env:
      LANG: C.UTF-8
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: .ci/run
