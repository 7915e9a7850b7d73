# The module for Valkey and Redis, at build/weir-valkey.so.
.PHONY: valkey demo-valkey test-valkey-tools test-valkey test-valkey-asan test-valkey-newest

VALKEY_OPTION = -DWEIR_VALKEY=ON
# $(call valkey_pytest,build folder)
valkey_pytest = env WEIR=$(1)/weir WEIR_VALKEY=$(1)/weir-valkey.so $(VENV)/bin/pytest -q tests/valkey

valkey:
	@scripts/deps.sh build
	@$(call build,build,$(VALKEY_OPTION),weir_valkey)

demo-valkey: valkey
	@command -v valkey-server >/dev/null || scripts/deps.sh valkey
	@adapters/valkey/demo.sh build/weir-valkey.so

test-valkey-tools: test-tools
	@scripts/deps.sh valkey
	@scripts/venv.sh $(VENV) tests/valkey/requirements.txt

test-valkey: all valkey test-valkey-tools
	$(call valkey_pytest,build)

test-valkey-asan: test-valkey-tools
	@$(call sanitize,build/asan,address$(comma)undefined $(VALKEY_OPTION),weir weir_valkey)
	$(call valkey_pytest,build/asan) -m "not unsanitized"

# The same file in conda-forge's servers, which cannot share an environment.
test-valkey-newest: all valkey test-valkey-tools
	scripts/in-conda.sh build/conda/valkey valkey-server $(call valkey_pytest,build)
	scripts/in-conda.sh build/conda/redis redis-server $(call valkey_pytest,build)

# It needs a GNU linker and a C++ runtime that can be linked statically.
ifeq ($(shell uname -s),Linux)
install bench: valkey
test: test-valkey
test-asan: test-valkey-asan
test-portable: test-valkey-newest
endif
