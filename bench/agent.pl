#!/usr/bin/perl
# What runs in each pane, the same under tmux and the deck. Perl, because twenty copies of it cost almost nothing.
# Its name says what it does: echo, paint, history (fill the scrollback, then paint), flood, drain or quiet.
use strict;
my $name = $ARGV[0] // $ENV{AGENTDECK_TASK};
my $out = $ENV{OUT};
$| = 1;
sub pause { select(undef, undef, undef, $_[0]) }
sub touch { open(my $file, '>', "$out/$_[0]") }
sub await { pause(0.002) until -e "$out/$_[0]" }

if ($name =~ /^echo/) {
  system 'stty raw -echo';
  print "$name is up\r\n";
  touch "up-$name";
  while (sysread(STDIN, my $bytes, 64)) { syswrite(STDOUT, $bytes) }
}

my @words = qw(reading writing testing module export const return value index buffer stream render);
sub line { join ' ', map { "\e[3" . (1 + ($_[0] + $_) % 6) . 'm' . $words[($_[0] * 7 + $_ * 5) % @words] } 1 .. $_[1] }

print line($_, 10), "\e[m\n" for $name =~ /^history/ ? 1 .. 12000 : ();
print "$name is up\n";
touch "up-$name";

if ($name =~ /^(paint|history)/) {
  my ($rows, $columns);
  my $measure = sub { ($rows, $columns) = split ' ', `stty size` };
  $measure->();
  $SIG{WINCH} = $measure;
  for (my $frame = 0; !-e "$out/stop"; $frame++) {
    syswrite STDOUT, "\e[H" . join("\e[K\r\n", map { line($frame + $_, int($columns / 8)) } 1 .. $rows) . "\e[K\e[m";
    pause 0.05;
  }
} elsif ($name =~ /^(flood|drain)/) {
  my $megabyte = substr(join('', map { sprintf("%06d %s\n", $_, 'the quick brown fox jumps over the lazy dog, and does so again') } 1 .. 16000), 0, 1_000_000);
  await 'go' if $name =~ /^drain/;
  for (my $sent = 0; $name =~ /^drain/ ? $sent < 100 : !-e "$out/stop"; $sent++) { print $megabyte }
}
print "\e[H\e[2J<$name:ended>" unless $name =~ /^quiet/;
sleep 600;
