<routes>
    <trip id="a" depart="0" from="A0A1" to="B1C1"/>
    <trip id="b" depart="4" from="C2B2" to="C2B2"/>
    <trip id="c" depart="11" from="B0B1" to="A1A2"/>
</routes>
