# Builds the book, tests it, and publishes the default branch. checks.yml has the slower tests.
name: Book

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0  # pip cannot install from a shallow clone: git would fetch without end
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: python run book
      - run: python run test
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.event_name != 'pull_request' && github.ref_name == github.event.repository.default_branch
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  # Colab opens only what is in a repository, so the stand-alone notebooks get a branch of their own.
  # This job alone may write, and it runs none of the project's code.
  notebooks:
    if: github.event_name != 'pull_request' && github.ref_name == github.event.repository.default_branch
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    concurrency: notebooks
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: github-pages
      - name: Replace the branch published-notebooks
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          tar --extract --file artifact.tar
          cd standalone
          git init --quiet
          git add .
          git -c user.name="github-actions[bot]" -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --quiet --message "Stand-alone notebooks of $GITHUB_SHA"
          git -c credential.helper='!gh auth git-credential' \
            push --force "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" HEAD:refs/heads/published-notebooks
