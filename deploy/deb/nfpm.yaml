# 'make deb' sets the variables and builds what is listed here.
name: swapcast
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: net
priority: optional
maintainer: ${MAINTAINER}
license: MIT
description: |-
  trade files and live streams by Wi-Fi broadcast
  Swapcast moves files, folders and live streams between the machines on one
  network segment. One coded broadcast serves every peer that is waiting.
  This package has the daemon, peerd, and its client, peerctl.
depends:
  - systemd | systemd-standalone-sysusers | systemd-sysusers
umask: 0o022

scripts:
  postinstall: deploy/deb/postinst
  preremove: deploy/deb/prerm
  postremove: deploy/deb/postrm

contents:
  - {src: "build/linux_${ARCH}/swapcast/peerd", dst: /usr/bin/peerd, expand: true, file_info: {mode: 0o755}}
  - {src: "build/linux_${ARCH}/swapcast/peerctl", dst: /usr/bin/peerctl, expand: true, file_info: {mode: 0o755}}

  - {src: deploy/peerd.toml, dst: /etc/swapcast/peerd.toml, type: config|noreplace}
  - {src: deploy/peerd.service, dst: /lib/systemd/system/peerd.service}
  - {src: deploy/user/peerd.service, dst: /usr/lib/systemd/user/peerd.service}
  - {src: deploy/swapcast.sysusers, dst: /usr/lib/sysusers.d/swapcast.conf}
  - {src: deploy/swapcast.sysctl, dst: /usr/lib/sysctl.d/30-swapcast.conf}
  - {src: deploy/swapcast.ufw, dst: /etc/ufw/applications.d/swapcast, type: config|noreplace}
  - {src: deploy/swapcast.firewalld, dst: /usr/lib/firewalld/services/swapcast.xml}

  - {src: build/share/man/, dst: /usr/share/man}
  - {src: build/share/bash-completion/, dst: /usr/share/bash-completion}
  - {src: build/share/fish/, dst: /usr/share/fish}
  - {src: build/share/zsh/site-functions/, dst: /usr/share/zsh/vendor-completions}
  - {src: docs/, dst: /usr/share/doc/swapcast}
  - {src: LICENSE, dst: /usr/share/doc/swapcast/copyright}
