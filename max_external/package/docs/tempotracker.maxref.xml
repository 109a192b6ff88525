<?xml version="1.0" encoding="utf-8"?>
<c74object name="tempotracker" module="max" category="Timing">
  <digest>Follow a player's tempo and predict the beat</digest>
  <description>Takes the onsets of notes and sends a bang on each beat. The beats are predicted, so they sound on time and go on through rests.</description>
  <inletlist>
    <inlet id="0" type="anything"><digest>Onsets; messages</digest></inlet>
  </inletlist>
  <outletlist>
    <outlet id="0" type="bang"><digest>Each predicted beat</digest></outlet>
    <outlet id="1" type="float"><digest>Tempo in BPM</digest></outlet>
    <outlet id="2" type="anything">
      <digest>Reports</digest>
      <description><m>position</m> with each onset's place in the score, in beats, and the confidence.</description>
    </outlet>
  </outletlist>
  <objarglist>
    <objarg name="tempo" optional="1" type="float"><digest>The tempo to expect, in BPM</digest></objarg>
  </objarglist>
  <methodlist>
    <method name="bang"><digest>A note begins now</digest></method>
    <method name="int"><digest>A note of this pitch begins now</digest></method>
    <method name="float"><digest>A note of this pitch begins now</digest></method>
    <method name="list"><digest>A note of this pitch and velocity begins now; velocity 0 is ignored</digest></method>
    <method name="event">
      <digest>A note as <o>eventtracker~</o> reports it</digest>
      <description>The time since its onset is subtracted. Connect that object's third outlet.</description>
    </method>
    <method name="tap"><digest>Tap a beat; two or more set the tempo and the phase</digest></method>
    <method name="reset"><digest>Stop the beat and forget the performance</digest></method>
    <method name="print"><digest>Post the settings</digest></method>
  </methodlist>
  <!-- Packaging fills this in from the core's table of parameters. -->
  <attributelist/>
  <seealsolist>
    <seealso name="eventtracker~"/>
    <seealso name="metro"/>
  </seealsolist>
</c74object>
