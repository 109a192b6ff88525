<?xml version="1.0" encoding="utf-8"?>
<c74object name="eventtracker~" module="msp" category="MSP Analysis">
  <digest>Turn a live instrument into notes</digest>
  <description>Listens to one instrument that plays one note or sound at a time, and sends each note as soon as it is sure of it. Every note-on gets its note-off, also when the audio stops or the model changes.</description>
  <inletlist>
    <inlet id="0" type="signal"><digest>The instrument; messages</digest></inlet>
  </inletlist>
  <outletlist>
    <outlet id="0" type="list"><digest>Pitch and velocity; velocity 0 ends the note</digest></outlet>
    <outlet id="1" type="float"><digest>Bend from the sounding note, in semitones</digest></outlet>
    <outlet id="2" type="anything">
      <digest>Reports</digest>
      <description><m>event</m> with the label, velocity, confidence and milliseconds since the onset of each note. <m>loaded</m> with the model and its number of notes, or <m>failed</m> with the model, after each <m>read</m>.</description>
    </outlet>
  </outletlist>
  <objarglist>
    <objarg name="model" optional="1" type="symbol">
      <digest>A .evt file on the search path, or bass (the default), tuba or general</digest>
    </objarg>
  </objarglist>
  <methodlist>
    <method name="read">
      <arglist><arg name="model" optional="0" type="symbol"/></arglist>
      <digest>Change the model</digest>
      <description>The old model plays on until the new one is ready, and stays if it cannot be read.</description>
    </method>
    <method name="flush"><digest>End the sounding note</digest></method>
    <method name="reset"><digest>End the sounding note and forget all audio</digest></method>
    <method name="print"><digest>Post the model and the settings</digest></method>
  </methodlist>
  <!-- Packaging fills this in from the core's table of parameters. -->
  <attributelist/>
  <seealsolist>
    <seealso name="tempotracker"/>
    <seealso name="noteout"/>
  </seealsolist>
</c74object>
