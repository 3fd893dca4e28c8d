# `make demo` and `make test` each do all their own set-up, in $(VENV).
VENV ?= .venv
BIN := $(VENV)/bin

C_RUNTIME := $(wildcard native/src/*.c native/src/*/*.c)
C_HOSTED := $(wildcard native/host/*.c native/kernels/*.c native/lattice/*.c)
C_FLAGS := -Inative/include -std=c99 -O2 -pedantic -Wall -Wextra -Wconversion -Wshadow -Werror
# The folders are listed too, so that removing a file counts as a change.
C_FOLDERS := native/include native/src $(wildcard native/src/*/) native/host native/kernels native/lattice
BUILD_INPUTS := pyproject.toml plugins/large/pyproject.toml setup.py $(C_FOLDERS) $(wildcard $(C_FOLDERS:=/*) native/*.py)
TEST_PACKAGES := git espeak-ng flite libportaudio2 pulseaudio pulseaudio-utils libasound2-plugins \
	gcc-m68k-linux-gnu gcc-arm-none-eabi qemu-system-arm cmake g++
SLOW_TEST_PACKAGES := arduino-builder clang gcc-mingw-w64-x86-64-win32 gcc-riscv64-unknown-elf gcc-xtensa-lx106 \
	gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user \
	lld nodejs chromium chromium-driver
SOURCES := core native plugins firmware_sim tools
TWO_JOBS := --jobs=2 --no-print-directory

.PHONY: demo test test-all test-home-assistant accuracy echo house-accuracy waits web-speed arm-instructions dev packages lint types warnings pytest sanitize format clean

demo: $(VENV)/runtime.stamp
	$(BIN)/hearwood demo

# `make test-all` adds the tests that are marked slow, some of which download pretrained recognizers.
MARKS := not slow
test-all: $(VENV)/dev.stamp
	@scripts/setup.sh packages $(SLOW_TEST_PACKAGES)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev,label]'
	@$(MAKE) --no-print-directory test MARKS=

# Two real releases of Home Assistant on loopback: the oldest that Hearwood supports, and the newest that it has been
# checked against. Each has its own Python, and Hearwood is given the sentence templates that the release uses.
# Then the service's own tests, with the oldest wyoming that it claims.
HASS_PYTHON ?= python3.13
HASS_NEWEST_PYTHON ?= python3.14
HASS := $(abspath $(VENV))/home-assistant
test-home-assistant: test-home-assistant-oldest test-home-assistant-newest $(HASS)/wyoming
	PYTHONPATH=$(HASS)/wyoming $(BIN)/pytest tests/tools/server

test-home-assistant-%: dev $(HASS)/%/templates
	HOME_ASSISTANT_PYTHON=$(HASS)/$*/bin/python PYTHONPATH=$(HASS)/$*/templates \
		$(BIN)/pytest tests/with_home_assistant

$(HASS)/oldest/templates: ITS_PYTHON = $(HASS_PYTHON)
$(HASS)/newest/templates: ITS_PYTHON = $(HASS_NEWEST_PYTHON)
.PRECIOUS: $(HASS)/%/templates
$(HASS)/%/templates: tests/with_home_assistant/%.txt | $(VENV)/dev.stamp
	$(ITS_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	$(BIN)/python -m pip install --quiet --no-deps --target $@ $$(grep ^home-assistant-intents $<)

$(HASS)/wyoming: | $(VENV)/dev.stamp
	$(BIN)/python -m pip install --quiet --no-deps --target $@ wyoming==1.5.2

# The benchmarks share the synthetic voices and other helpers of the tests.
BENCHMARK := PYTHONPATH=tests/support $(BIN)/python
MODEL ?= en-base
THRESHOLD ?= 0.5
accuracy: dev
	$(BENCHMARK) benchmarks/home_accuracy.py --model $(MODEL) --threshold $(THRESHOLD)

echo: dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade --no-deps --target $(VENV)/dehum ./examples/dehum
	PYTHONPATH=tests/support:$(VENV)/dehum $(BIN)/python benchmarks/echo.py --model $(MODEL)

house-accuracy: dev
	$(BENCHMARK) benchmarks/house_accuracy.py --model $(MODEL) --keep $(VENV)/house-speech
	$(BENCHMARK) benchmarks/house_accuracy.py --model $(MODEL) --keep $(VENV)/house-speech --unseen

waits: dev
	@scripts/setup.sh packages time clang lld
	$(BENCHMARK) benchmarks/waits.py

web-speed: dev
	@scripts/setup.sh packages clang lld nodejs
	$(BENCHMARK) benchmarks/web_speed.py

arm-instructions: dev
	$(BENCHMARK) benchmarks/arm_instructions.py $(GRAMMAR) $(AUDIO) $(MODEL)

# Two jobs at a time: the sanitizers run beside the others.
test:
	@scripts/setup.sh venv $(VENV)
	@$(MAKE) $(TWO_JOBS) dev
	@$(MAKE) $(TWO_JOBS) sanitize types lint warnings pytest

dev: $(VENV)/dev.stamp packages

packages:
	@scripts/setup.sh packages $(TEST_PACKAGES)

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: $(VENV)/dev.stamp
	$(BIN)/mypy

# Really compiled, since some warnings come only from the optimiser.
warnings:
	for file in $(C_RUNTIME); do $(CC) $(C_FLAGS) -ffreestanding -c $$file -o /dev/null || exit; done
	for file in $(C_HOSTED); do $(CC) $(C_FLAGS) -c $$file -o /dev/null || exit; done

# A file's tests stay on one worker, so that its costly fixtures are made once.
pytest: dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest -n 2 --dist loadfile -m "$(MARKS)"

sanitize: dev
	$(BIN)/python scripts/sanitize.py -m "$(MARKS)" tests/native tests/plugins

format: $(VENV)/dev.stamp
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf .venv build dist *.egg-info */*.egg-info native/hearwood_native/*.so .*_cache .hypothesis

$(VENV)/runtime.stamp: $(BUILD_INPUTS)
	@scripts/setup.sh venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q $(SOURCES)
	@touch $@

$(VENV)/dev.stamp: $(BUILD_INPUTS)
	@scripts/setup.sh venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]' --editable './plugins/large[train]'
	$(BIN)/python -m compileall -q $(SOURCES)
	@touch $@ $(VENV)/runtime.stamp
