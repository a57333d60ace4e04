package main

const benchHelp = `Bench runs real programs on hosts in network namespaces, joined by an emulated
Wi-Fi channel, and prints Markdown tables. It needs Linux and root. No frame
leaves the machine, and nothing outlives the run. A trial is timed from the first
request to the last byte written, and every copy is compared with its source.

With no arguments it runs the 13 standard cases, which takes about four minutes
for swapcast alone and most of an hour with every tool. A profile alone runs its
standard cases. Ctrl-C prints what has been measured so far. Everything runs in
real time, so keep the machine otherwise idle.

Profiles:
  flat    no access point, 24 Mbit/s, no loss: the paper's channel
  lossy   the same with 10% loss: an ad-hoc network
  ap      a tuned access point: broadcast 24 Mbit/s, unicast 100 a hop, 5% loss
  home    an untuned one: broadcast 6 Mbit/s, held for beacons 205 ms apart
  wired   a kernel bridge that only the CPU limits; its times are in seconds

One frame is on the air at a time. Broadcasts are lost at each host on its own,
three in a row on average, and unicast always arrives. There are no collisions.

Workloads:
  swap:FxN    F files; N hosts lack each one and hold the rest
  fanout:N    one host has a file and N want it
  gather:N    N hosts have a file each and want all
  patch:NxF   N hosts each lack a random quarter of F files

Tools, and the Debian packages that they need:
  swapcast                 built from the source tree, or found, or from --bin
  udpcast, udpcast-tuned   udpcast; a tuned tool is told the channel's exact rate
  uftp, uftp-tuned         uftp
  http                     busybox, curl

Figures:
  Floor         the time of ideal coded broadcast or ideal unicast, whichever is
                less; it allows for --change, but not --straggler or --beside
  Target        the most floors that swapcast should take in a standard case
  Short         frames of up to 750 bytes, which are signalling rather than data
  Dropped       frames that found a queue full
  CPU           of all daemons together, for each GiB delivered to any host
  Peak          resident memory of the largest daemon
  Others        the time of all hosts but the straggler (swapcast and http)
  TCP's share   of the air, for a download by the first host from an extra one
  Ping          median round trip between those two when idle, and its rise

The median of an even number of seeds is the slower of the middle two. The exit
status is 1 if swapcast fails a trial; a missed target is only marked.`

const benchExamples = `  peerlab bench --tools swapcast --seeds 1,2,3 --plot speed.svg
  peerlab bench lossy fanout:8 swap:4x2 --tools swapcast,uftp-tuned --mib 4,16
  peerlab bench flat swap:4x2 --tools swapcast --set coding=off
  peerlab bench ap fanout:8 --tools swapcast --change 6@3s --change 24@8s
  peerlab bench ap fanout:8 --beside tcp
  peerlab bench lossy fanout:8 --straggler 60%`
