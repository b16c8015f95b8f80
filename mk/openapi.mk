# The linter, the generator and the clients with which the tests try the OpenAPI document.
OPENAPI_TOOLS := tools/openapi/node_modules/.package-lock.json

.PHONY: openapi-tools

test: openapi-tools

openapi-tools: $(OPENAPI_TOOLS)

$(OPENAPI_TOOLS): tools/openapi/package-lock.json | system-packages
	cd tools/openapi && npm ci --no-audit --no-fund
