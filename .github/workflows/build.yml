# This workflow has not been run yet.
name: Test and build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test-and-build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11", venv: .venv/bin, program: soundalike/soundalike }
          - { os: windows-latest, python: "3.13", venv: .venv/Scripts, program: soundalike/soundalike.exe }
          - { os: macos-latest, python: "3.14", venv: .venv/bin, program: Soundalike.app/Contents/MacOS/soundalike }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - name: Keep the test samples' line ends
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}

      # As root, set-up installs the system libraries without asking.
      - name: Test, with a screen and a JACK server
        if: runner.os == 'Linux'
        run: |
          sudo env "PATH=$PATH" bash .ci/run
          sudo chown -R "$USER" .
      - name: Test
        if: runner.os != 'Linux'
        run: |
          python packaging/check.py
          python packaging/check_wheel.py

      - name: Build the program, and see it match a sound
        run: |
          ${{ matrix.venv }}/python -m pip install pyinstaller
          ${{ matrix.venv }}/python -m PyInstaller --noconfirm packaging/soundalike.spec
          dist/${{ matrix.program }} doctor
          dist/${{ matrix.program }} match resources/examples/sung-vowel.flac --out build/match

      # An artifact would lose links and the right to execute.
      - name: Pack it
        env:
          PROGRAM: ${{ matrix.program }}
        run: tar -czf "soundalike-$RUNNER_OS.tar.gz" -C dist "${PROGRAM%%/*}"
      - uses: actions/upload-artifact@v4
        with:
          name: soundalike-${{ runner.os }}
          path: soundalike-*.tar.gz
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: set-up-log-${{ runner.os }}
          path: build/set-up.log
