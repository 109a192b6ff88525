<?xml version="1.0" encoding="utf-8"?>
<c74object name="eventtracker~" module="msp" category="MSP Analysis">
  <digest>Turn a live instrument into notes</digest>
  <description>Listens to one instrument and sends each note, of a line, a chord or a drum kit, as soon as it is sure of it. Every note-on gets its note-off, also when the audio stops or the model changes. Turn on Overdrive and Scheduler in Audio Interrupt, or notes leave late.</description>
  <inletlist>
    <inlet id="0" type="signal"><digest>The instrument; messages</digest></inlet>
  </inletlist>
  <outletlist>
    <outlet id="0" type="list"><digest>Pitch and velocity; velocity 0 ends the note</digest></outlet>
    <outlet id="1" type="float"><digest>Bend from the newest sounding note, in semitones</digest></outlet>
    <outlet id="2" type="anything">
      <digest>Reports</digest>
      <description><m>event</m> with the label, velocity, confidence and milliseconds since the onset of each note. <m>bend</m> with the pitch and the semitones of each note, if there is more than one voice. <m>pitch</m> with a fractional MIDI number and its clarity, and <m>level</m> in dB, if <at>report</at> is on. <m>loaded</m> with the model and its number of notes, or <m>failed</m> with the model, after each <m>read</m>.</description>
    </outlet>
  </outletlist>
  <objarglist>
    <objarg name="model" optional="1" type="symbol">
      <digest>A .evt file on the search path, or bass (the default), guitar, voice, winds, strings, tuba, general or drums</digest>
    </objarg>
  </objarglist>
  <methodlist>
    <method name="read">
      <arglist><arg name="model" optional="1" type="symbol"/></arglist>
      <digest>Change the model</digest>
      <description>The old model plays on until the new one is ready, and stays if it cannot be read. With no name, it opens the file dialog.</description>
    </method>
    <method name="flush"><digest>End the sounding notes</digest></method>
    <method name="reset"><digest>End the sounding notes and forget all audio</digest></method>
    <method name="print"><digest>Post the model and the settings</digest></method>
  </methodlist>
  <!-- Packaging fills this in from the core's table of parameters. -->
  <attributelist/>
  <seealsolist>
    <seealso name="tempotracker"/>
    <seealso name="noteout"/>
  </seealsolist>
</c74object>
