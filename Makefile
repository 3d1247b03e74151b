.PHONY: test check slurm-test tools programs bench

# Installs what the tests need, and runs them. Those whose tool could not be installed are named and left out.
test: node_modules tools
	npm test

# The linter and the format check on all code, and the type checker on the source.
check: node_modules
	npm run lint
	npm run typecheck

# Installs Slurm, starts one node on loopback, runs a sweep through it, and stops it.
slurm-test: node_modules
	@bash .ci/install-tools slurm
	tb/sweep/with-slurm npx vitest run --mode slurm

tools:
	@bash .ci/install-tools

programs: tools
	$(MAKE) --always-make -C tb/programs

bench: node_modules
	npm run bench

node_modules: package-lock.json
	npm ci
	@touch $@
