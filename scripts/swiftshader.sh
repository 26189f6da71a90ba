#!/bin/sh
# Puts SwiftShader, a software Vulkan driver, in .cache/ and prints the path of its ICD file, for VK_ICD_FILENAMES.
# Debian ships it inside chromium-common, which is unpacked, not installed. The Vulkan loader is installed if absent.
set -eu

cache="$(cd "$(dirname "$0")/.." && pwd)/.cache/swiftshader"
icd="$cache/vk_swiftshader_icd.json"

has_loader() { dpkg-query -W -f '${Status}' libvulkan1 2>/dev/null | grep -q 'ok installed'; }
as_root() { if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi; }

fetch() {
  as_root apt-get update -qq
  has_loader || as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends libvulkan1
  [ -f "$icd" ] && return
  work="$(mktemp -d)"
  trap 'rm -rf "$work"' EXIT
  chmod 777 "$work"
  (cd "$work" && apt-get download -qq chromium-common && dpkg-deb -x chromium-common*.deb unpacked)
  mkdir -p "$cache"
  # The ICD file goes last, as it marks the folder complete.
  cp "$work/unpacked/usr/lib/chromium/libvk_swiftshader.so" "$cache"
  cp "$work/unpacked/usr/lib/chromium/vk_swiftshader_icd.json" "$cache"
}

if [ ! -f "$icd" ] || ! has_loader; then fetch >&2; fi
echo "$icd"
