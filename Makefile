# Needs only Python 3.11 to 3.13, pip and make.
PYTHON ?= python3
VENV ?= .venv
WORKSPACE ?= demo
CLUSTER_WORKSPACE ?= workspace
PORT ?= 8080
WHICH ?= not slow
BIN = $(VENV)/bin

.PHONY: demo up cluster test test-slow lint profit bench docs lock install

demo: install  ## Price a synthetic operator, with both DAGs in Airflow
	$(BIN)/drdp demo "$(WORKSPACE)"

up: install  ## The Airflow UI and the dashboard, until Ctrl-C
	test -d "$(WORKSPACE)/inbox" || $(BIN)/drdp demo "$(WORKSPACE)"
	$(BIN)/drdp up -w "$(WORKSPACE)" --port $(PORT)

cluster: .env  ## Airflow with Celery workers, in Docker. The password is in .env
	docker compose up --build --detach

.env:
	mkdir -p "$(CLUSTER_WORKSPACE)"
	umask 077; { \
		echo "DRDP_WORKSPACE=$$(cd "$(CLUSTER_WORKSPACE)" && pwd)"; \
		echo "DRDP_USER=$$(id -u):$$(id -g)"; \
		for name in ADMIN_PASSWORD POSTGRES_PASSWORD REDIS_PASSWORD API_SECRET JWT_SECRET; do \
			echo "$$name=$$($(PYTHON) -c 'import secrets; print(secrets.token_hex(32))')"; \
		done; \
		echo "FERNET_KEY=$$($(PYTHON) -c 'import secrets; print(secrets.token_urlsafe(32))')="; \
	} > $@

test: install  ## Every part once, in about seven minutes. With WHICH= also the slow tests
	$(BIN)/python -m compileall -q drdp_tasks
	$(BIN)/pytest -n 2 --dist loadgroup -m "$(WHICH)" $(TESTS)

test-slow: install  ## Servers, the browser, crashes, whole seasons, and more cases
	$(BIN)/pytest -n 2 --dist loadgroup -m slow $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

profit: install  ## What drdp earns for seven simulated operators, in about ten minutes
	$(BIN)/drdp simulate --scenario managed-in-turn --seeds 7 --first-seed 1001 --policy drdp $(OPTIONS)

bench: install  ## About an hour, on a quiet machine
	for name in solvers regions ingest elasticities sell_outs holdout night promotions promoted_tests calm contracts desk; do $(BIN)/python -m benchmarks.$$name || exit 1; done

docs: install  ## The reference pages that are made from the code
	$(BIN)/python docs/generate.py

lock: install  ## Pin the newest versions that pyproject.toml allows
	$(BIN)/uv pip compile pyproject.toml --universal --all-extras --upgrade --no-header --no-annotate -q -o constraints.txt

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e '.[glpk,mysql,postgres,s3,sftp,cluster,dev]'
	touch $@
