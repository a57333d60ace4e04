# make        peerd and peerctl for this machine, in build/
# make deb    Debian packages, in dist/
# make dist   those, the archives and their checksums

# The latest tag and the commits since, in a form that dpkg sorts: 1.2.0, then
# 1.2.0+3.g1a2b3c4. Before the first tag, 0.0.0 stands in for it.
ifndef VERSION
VERSION := $(or \
	$(shell git describe --tags --match 'v[0-9]*' 2>/dev/null | sed -E 's/^v//; s/-([0-9]+)-g/+\1.g/; s/-/~/g'), \
	$(shell git log -1 --format="0.0.0+$$(git rev-list --count HEAD 2>/dev/null).g%h" 2>/dev/null), \
	0.0.0)
endif
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct 2>/dev/null || date +%s)
MAINTAINER ?= The Swapcast authors <swapcast@example.invalid>

NFPM_VERSION := v2.48.0
DEBS := amd64 arm64 armhf
TARBALLS := $(DEBS:%=linux_%) darwin_amd64 darwin_arm64
ZIPS := windows_amd64

BUILD := go build -trimpath -ldflags='-s -w -X swapcast/internal/cli/version.stamp=$(VERSION)'
PROGRAMS := ./cmd/peerd ./cmd/peerctl
NFPM := build/nfpm-$(NFPM_VERSION)/nfpm

# ARMv6 runs on every Pi, the first Zero included.
export GOARM := 6
export CGO_ENABLED := 0
export VERSION SOURCE_DATE_EPOCH MAINTAINER

.PHONY: programs manual deb dist clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

programs:
	$(BUILD) -o build/ $(PROGRAMS)

# Man pages and completion come from the commands, and from the page on settings.
manual: programs
	rm -rf build/share
	build/peerd manual build/share
	build/peerctl manual build/share
	mkdir build/share/man/man5
	sed -E -f deploy/settings-man.sed docs/settings.md >build/peerd.toml.md
	go run github.com/cpuguy83/go-md2man/v2 -in build/peerd.toml.md -out build/share/man/man5/peerd.toml.5
	gzip -9n build/share/man/*/*

deb: $(DEBS:%=dist/swapcast_$(VERSION)_%.deb)

dist: deb $(TARBALLS:%=dist/swapcast_$(VERSION)_%.tar.gz) $(ZIPS:%=dist/swapcast_$(VERSION)_%.zip)
	cd dist && shasum -a 256 swapcast_$(VERSION)_* >SHA256SUMS

clean:
	rm -rf build dist

# The folder of one target, such as linux_arm64: what its archive holds.
build/%/swapcast: manual FORCE
	rm -rf $@
	GOOS=$(word 1,$(subst _, ,$*)) GOARCH=$(subst armhf,arm,$(word 2,$(subst _, ,$*))) $(BUILD) -o $@/ $(PROGRAMS)
	cp -R $(wildcard README.md) LICENSE docs build/share $@/
	mkdir $@/deploy
	cp -R deploy/peerd.toml $(if $(filter linux_%,$*),deploy/*.service deploy/user deploy/swapcast.*) $@/deploy/

# Each package replaces its older version, so that dist/*_arm64.deb names one file.
dist/swapcast_$(VERSION)_%.deb: build/linux_%/swapcast $(NFPM) | dist/.
	rm -f dist/swapcast_*_$*.deb
	ARCH=$* $(NFPM) package --packager deb --config deploy/deb/nfpm.yaml --target $@

dist/swapcast_$(VERSION)_%.tar.gz: build/%/swapcast | dist/.
	rm -f dist/swapcast_*_$*.tar.gz
	tar -C build/$* --owner=0 --group=0 -czf $@ swapcast

dist/swapcast_$(VERSION)_%.zip: build/%/swapcast | dist/.
	rm -f dist/swapcast_*_$*.zip
	cd build/$* && zip -qr ../../$@ swapcast -x 'swapcast/share/*'

dist/.:
	mkdir -p dist

# Installed by version, which keeps its many dependencies out of go.mod.
$(NFPM):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)
