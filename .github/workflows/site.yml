name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Fetch the real data
        run: |
          pip install ".[data]"
          python -c "from bpc_nb import datasets; [datasets.path(name) for name in datasets.SOURCES]"
      # With CI set, missing data fail a test. The NIST and RobustGaSP reference files are not fetched here.
      - name: Test, and build the site
        run: env -u CI BPC_DATA_DIR="$HOME/.cache/bpc_nb" bash .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _site

  publish:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
