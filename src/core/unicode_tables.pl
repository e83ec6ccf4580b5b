# Prints the character tables of core/unicode.c. They cover Unicode 13 whatever Perl knows, so that
# every build normalises alike.
use strict;
use warnings;
use feature 'fc', 'unicode_strings';
use Unicode::UCD 'num';

my @classes = (
    [CLASS_SPACE     => qr/\p{White_Space}/],
    [CLASS_INVISIBLE => qr/[\p{Default_Ignorable_Code_Point}\p{Cc}]/x],
    [CLASS_DIGIT     => qr/\p{Nd}/],
    [CLASS_MARK      => qr/\p{M}/],
    [CLASS_SYMBOL    => qr/[\p{P}\p{S}]/]);
my (@ranges, @folds);
my $previous = q{};

for my $code (0 .. 0xD7FF, 0xE000 .. 0x10FFFF) {
    my $character = chr $code;
    my $known     = $character =~ /\p{Present_In=13.0}/x;
    my ($match)   = grep { $known && $character =~ $_->[1] } @classes;
    my $class     = $match ? $match->[0] : 'CLASS_LETTER';

    # A run of digits starts at a zero, so that a digit's value is its offset.
    push @ranges, "{$code, $class}"
      if $class ne $previous || ($class eq 'CLASS_DIGIT' && num($character) == 0);
    $previous = $class;
    push @folds, "{$code, {" . join(', ', map { ord } split //, fc $character) . '}}'
      if $known && fc($character) ne $character;
}
print "static const ClassRange class_ranges[] = {\n", join(",\n", @ranges), "};\n",
  "static const CaseFold case_folds[] = {\n", join(",\n", @folds), "};\n";
