package main

const benchHelp = `Bench runs real programs on hosts in network namespaces, joined by an emulated
Wi-Fi channel, and prints Markdown tables. It needs Linux and root. No frame
leaves the machine, and nothing outlives the run. A trial is timed from the first
request to the last byte written, and every copy is compared with its source.

With no arguments it runs the 21 standard cases, which takes about five minutes
for swapcast alone and over an hour with every tool. A profile alone runs its
standard cases. Ctrl-C prints what has been measured so far. Everything runs in
real time, so keep the machine otherwise idle.

The word real runs every content and every update below, on fast fanout:1 and on
ap fanout:8. That takes a few minutes, and its tools are swapcast and rsync.

Profiles:
  flat      no access point, 24 Mbit/s, no loss: the paper's channel
  lossy     the same with 10% loss: an ad-hoc network
  ap        a tuned access point: broadcast 24 Mbit/s, unicast 100 a hop, 5% loss
  home      an untuned one: broadcast 6 Mbit/s, held for beacons 205 ms apart
  fast      home with unicast at 400 Mbit/s a hop
  old       home at 2.4 GHz: broadcast 1, unicast 40, and 5% more loss in common
  trickle   ap with beacons 205 ms apart, each of which releases 8 frames
  cabled    ap with hosts 0 and 1 on its Ethernet side
  convert   an access point that copies group frames to each host at 100 Mbit/s
  campus    ap that drops broadcast and passes multicast
  office    ap that drops every class but mdns
  closed    ap that drops every class; it needs a workload, and --name-peer
  policed   ap that passes 100 group frames a second, and 10 at once
  wired     a kernel bridge that only the CPU limits; its times are in seconds

One frame is on the air at a time. Group frames are lost at each host on its own,
three in a row on average, and unicast is never lost. There are no collisions.

A group frame's class is broadcast, multicast or mdns, over IPv4 or IPv6. CLASSES
is some of these with commas between them, or none. ARP and ICMPv6 always pass.

--change sets one of broadcast, common, dtim, release, cabled, drop, group-limit,
unlimited, convert and no-unicast, at a time after the first request. A number
alone is the broadcast rate. Write convert=false or no-unicast=false to end those.

Workloads:
  swap:FxN    F files; N hosts lack each one and hold the rest
  fanout:N    one host has a file and N want it
  gather:N    N hosts have a file each and want all
  patch:NxF   N hosts each lack a random quarter of F files

Content, for --content with any workload:
  noise     random bytes, which is the default
  text      the source files of the Go installation
  program   the programs of the Go installation
  PATH      your own file, or the files in your folder; write ./text for that name

Real files are joined in an order that the seed decides, and each file of the
workload takes the next stretch. If Go's run out, they are used again with their
byte values exchanged. If yours are too few, the workload's files are made smaller.

Updates, for --update with any workload. A host starts with an old version of each
file that it lacks. Only swapcast and rsync run these.
  insert    a file gains 128 bytes in each of four places
  folder    the content is cut into files of up to 64 KiB; one in 64 gains a line,
            and one is new; the default content is text, here and below
  archive   a tar archive of that folder
  image     a sparse ext4 image of that folder, which needs mke2fs (e2fsprogs)

Tools, and the Debian packages that they need:
  swapcast                 built from the source tree, or found, or from --bin
  udpcast, udpcast-tuned   udpcast; a tuned tool is told the channel's exact rate
  uftp, uftp-tuned         uftp
  http                     busybox, curl
  rsync                    rsync; it runs as rsync -az --sparse, from a daemon

A tuned tool is told its rate once, and does not follow --change. A tool other
than swapcast fails at once if the channel never passes frames that it needs.

Figures:
  Floor         the time of ideal coded broadcast or multicast, or ideal unicast,
                whichever is least within the access point's limits; it follows
                --change, but not --straggler, --poor or --beside, and takes the
                senders to be on the cable if any host is; it is for --mib of plain
                bytes a file, so compression or an old version can beat it
  Megabytes     of all Ethernet frames that hosts sent, in the trial of median time;
                a frame counts once, whether it is relayed, copied or dropped
  Target        the most floors that swapcast should take in a standard case
  Broadcast     group frames of every class, counting each converted copy
  Short         frames of up to 750 bytes, which are signalling rather than data
  Dropped       frames that found a queue full
  Filtered      frames that --drop, --group-limit, --no-unicast or the profile stopped
  CPU           of all daemons together, for each GiB delivered to any host
  Peak          resident memory of the largest daemon
  Others        the time of all hosts but the straggler (swapcast, http and rsync)
  TCP's share   of the air, for a download by the first host from an extra one
  Ping          median round trip between those two when idle, and its rise

The median of an even number of seeds is the slower of the middle two. The exit
status is 1 if swapcast fails a trial; a missed target is only marked.`

const benchExamples = `  peerlab bench --tools swapcast --seeds 1,2,3 --plot speed.svg
  peerlab bench lossy fanout:8 swap:4x2 --tools swapcast,uftp-tuned --mib 4,16
  peerlab bench flat swap:4x2 --tools swapcast --set coding=off
  peerlab bench real
  peerlab bench flat swap:4x2 --tools swapcast,rsync --content text
  peerlab bench ap fanout:8 --content ~/photos --update insert,archive --mib 8
  peerlab bench ap fanout:8 --tools swapcast --change 6@3s --change 24@8s
  peerlab bench ap fanout:8 --change drop=broadcast@2s --change group-limit=100@5s
  peerlab bench closed fanout:4 --tools swapcast,http --name-peer
  peerlab bench home swap:3x1 --poor 2:2 --mib 4
  peerlab bench ap fanout:8 --beside tcp
  peerlab bench lossy fanout:8 --straggler 60%`
