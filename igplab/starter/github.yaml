name: igplab
on: [push, pull_request]
permissions:
  contents: read
jobs:
  scenarios:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    env:
      # Set this repository variable to what pip should install: a git URL of igplab, or a wheel.
      IGPLAB_SOURCE: ${{ vars.IGPLAB_SOURCE }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "${IGPLAB_SOURCE:?Set the repository variable IGPLAB_SOURCE}"
      - run: igplab image && igplab doctor
      - run: igplab run scenarios --out igplab-out
      - if: always() && hashFiles('igplab-out/summary.md') != ''
        run: cat igplab-out/summary.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: igplab
          path: igplab-out
