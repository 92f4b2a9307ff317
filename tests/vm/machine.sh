# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash disable=SC2154
#
# The computer that tests/vm/run emulates. describe_machine turns that script's
# settings into the array "qemu".

kernel_arguments() {
	echo "loglevel=$([ -n "$kernel_log" ] && echo 8 || echo 5)" panic=-1 \
		oops=panic nokaslr mitigations=off cryptomgr.notests audit=1 \
		rcupdate.rcu_expedited=1 printk.devkmsg=on
	# QEMU reuses translated code only at the same address, so randomized
	# addresses double the cost of starting a program.
	echo norandmaps
	if [ "$kernel" = arm64 ]; then
		echo console=ttyAMA0
		return
	fi
	echo console=ttyS0 no_timer_check tsc=reliable clocksource=tsc
	[ -n "$secure_boot" ] || echo pci=noacpi
	# A guest on a busy host miscalibrates its TSC, which is the host's own.
	awk '/^bogomips/ { printf "tsc_early_khz=%d\n", $3 * 500; exit }' /proc/cpuinfo
}

# port NAME NUMBER: a channel from the guest into the file of that name.
port() {
	: >"$work/$1"
	qemu+=(-chardev "file,id=$1,path=${work//,/,,}/$1"
		-device "virtserialport,chardev=$1,name=$1,nr=$2")
}

# share TAG DIRECTORY [OPTIONS]
share() {
	qemu+=(-virtfs "local,mount_tag=$1,path=${2//,/,,},security_model=none${3:-}")
}

# add_uefi VARIABLES DIRECTORY: firmware that trusts Microsoft's keys, as a new
# computer does, and a partition in DIRECTORY with Debian's signed boot loaders.
add_uefi() {
	local from boot=$2/EFI/BOOT

	from=$("$here/fetch" firmware)/usr
	[ -s "$1" ] || cp "$from/share/OVMF/OVMF_VARS_4M.ms.fd" "$1"
	mkdir -p "$boot" "$2/EFI/debian"
	cp "$from/lib/shim/shimx64.efi.signed" "$boot/BOOTX64.EFI"
	cp "$from/lib/shim/mmx64.efi.signed" "$boot/mmx64.efi"
	cp "$from/lib/grub/x86_64-efi-signed/grubx64.efi.signed" "$boot/grubx64.efi"
	qemu+=(-machine 'q35,smm=on' -global 'driver=cfi.pflash01,property=secure,value=on'
		-drive "if=pflash,format=raw,readonly=on,file=${from//,/,,}/share/OVMF/OVMF_CODE_4M.secboot.fd"
		-drive "if=pflash,format=raw,file=${1//,/,,}"
		-drive "if=none,id=uefi,format=raw,readonly=on,file=fat:${2//,/,,}"
		-device 'virtio-blk-pci,drive=uefi,bootindex=0,addr=0x1e')
}

add_kernel() {
	local image=$kernel_dir/vmlinux arguments

	arguments=$(kernel_arguments | xargs)
	if [ -z "$secure_boot" ]; then
		[ -e "$image" ] || image=$kernel_dir/vmlinuz
		qemu+=(-kernel "$image" -initrd "$work/initrd" -append "$arguments")
		return
	fi
	add_uefi "$secure_boot" "$work/uefi"
	cp "$kernel_dir/vmlinuz" "$work/initrd" "$work/uefi"
	printf '%s\n' "linux /vmlinuz $arguments" 'initrd /initrd' boot \
		>"$work/uefi/EFI/debian/grub.cfg"
}

describe_machine() {
	if [ "$kernel" = arm64 ]; then
		# The processor of a Raspberry Pi 4.
		qemu=(qemu-system-aarch64 -machine virt -cpu cortex-a72)
	else
		qemu=(qemu-system-x86_64 -cpu 'qemu64,+rdrand,+smep,+smap')
	fi
	qemu+=(-nodefaults -no-user-config -display none -no-reboot -nic none
		-accel "tcg,thread=$threads" -smp 2 -m 2G
		-serial "file:$work/console" -device virtio-serial-pci
		-device qemu-xhci -chardev 'null,id=usb'
		-device 'usb-serial,chardev=usb,always-plugged=on')
	add_kernel
	port stdout 1
	port stderr 2
	port status 3
	share host / ,readonly=on,multidevs=remap
	[ -z "$output" ] || share output "$output"
	[ -z "$tty" ] || qemu+=(-chardev 'stdio,id=tty,signal=off'
		-device 'virtconsole,chardev=tty,nr=0')
	if [ -n "$disk" ]; then
		[ -s "$disk" ] || mke2fs -q -t ext4 -O ^has_journal "$disk" 2G >/dev/null
		qemu+=(-drive "file=${disk//,/,,},format=raw,if=virtio,cache=unsafe")
	fi
}
