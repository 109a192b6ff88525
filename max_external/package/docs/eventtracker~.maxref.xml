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
      <description><m>event</m> with the label, velocity, confidence and milliseconds since the onset of each note. <m>bend</m> with the pitch and the semitones of each note, if there is more than one voice. <m>pitch</m> with a fractional MIDI number and its clarity, and <m>level</m> in dB, if <at>report</at> is on. <m>loaded</m> with the model and its number of notes, or <m>failed</m> with the model, after each <m>read</m>. <m>heard</m>, <m>learned</m> and <m>written</m> in a lesson, or <m>failed</m>.</description>
    </outlet>
  </outletlist>
  <objarglist>
    <objarg name="model" optional="1" type="symbol">
      <digest>A .evt file on the search path, or bass (the default), guitar, voice, winds, strings, tuba, general, drums or sounds</digest>
    </objarg>
  </objarglist>
  <methodlist>
    <method name="read">
      <arglist><arg name="model" optional="1" type="symbol"/></arglist>
      <digest>Change the model</digest>
      <description>The old model plays on until the new one is ready, and stays if it cannot be read. With no name, it opens the file dialog.</description>
    </method>
    <method name="learn">
      <arglist><arg name="name" optional="0" type="symbol"/></arglist>
      <digest>Teach a sound</digest>
      <description>Each hit from now on is an example of the name, a word or a MIDI number, and is answered by <m>heard</m> with the name and a count. Start from the model sounds or drums.</description>
    </method>
    <method name="adapt"><digest>Learn a pitched instrument from free playing</digest></method>
    <method name="done">
      <digest>End the lesson</digest>
      <description>The old model plays on until <m>learned</m> comes, with the number of sounds, or <m>failed</m>.</description>
    </method>
    <method name="forget">
      <arglist><arg name="name" optional="1" type="symbol"/></arglist>
      <digest>Drop one sound, or all that was taught</digest>
    </method>
    <method name="write">
      <arglist><arg name="file" optional="1" type="symbol"/></arglist>
      <digest>Save the model, after any learning under way</digest>
      <description>With no name, it opens the file dialog. It is answered by <m>written</m> or <m>failed</m>.</description>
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
